import type { ExecutionContext } from '@nestjs/common';

/** Something that the server made, and on which authentication may have left a user. */
interface Carrier {
  user?: unknown;
  /** On Fastify, middleware sees only the raw request. */
  raw?: Carrier;
  /** What graphql-ws keeps for a connection. */
  extra?: Carrier;
  /** What socket.io keeps for a socket. */
  data?: Carrier;
  request?: Carrier;
  handshake?: Carrier;
}

interface Request extends Carrier {
  headers?: Record<string, unknown>;
}

/** The request behind an HTTP handler or a GraphQL resolver. */
export function requestOf(context: ExecutionContext): Request | undefined {
  const type = context.getType<string>();
  if (type === 'http') return context.getArgByIndex(0);
  if (type !== 'graphql') return undefined;
  // A federation reference resolver has no arguments between its parent and its context.
  const shared = context.getArgs<({ req?: Request; request?: Request } | undefined)[]>().at(-2);
  return shared?.req ?? shared?.request;
}

/** The user that the app's authentication left. It never looks in a message's payload, which the client wrote. */
export function signedInUser(context: ExecutionContext): unknown {
  const request = requestOf(context);
  if (request)
    return request.user ?? request.raw?.user ?? (context.getType() === 'http' ? undefined : request.extra?.user);
  if (context.getType() === 'rpc') return context.getArgByIndex<Carrier | undefined>(1)?.user;
  if (context.getType() !== 'ws') return undefined;
  const client = context.getArgByIndex<Carrier>(0);
  return client.user ?? client.data?.user ?? client.request?.user ?? client.handshake?.user;
}

export function isGuest(user: unknown): user is null | undefined | false {
  return user === null || user === undefined || user === false;
}
