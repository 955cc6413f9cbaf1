import type { ExecutionContext } from '@nestjs/common';

const ACCESS_TOKEN = Symbol.for('nestjs-authz:access-token');

const admittedFields = new WeakSet<object>();

interface FieldPath {
  prev?: FieldPath;
}

export interface ScopedToken {
  scopes: readonly string[];
}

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
  [ACCESS_TOKEN]?: ScopedToken;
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

/** The user object of an HTTP request that no access token signed in. `undefined` in any other case. */
export function plainUserOf(context: ExecutionContext): object | undefined {
  if (context.getType() !== 'http') return undefined;
  const request = context.getArgByIndex<Request>(0);
  const user = request.user ?? request.raw?.user;
  return typeof user === 'object' && user !== null && request[ACCESS_TOKEN] === undefined ? user : undefined;
}

export function signInWithToken(context: ExecutionContext, user: unknown, token: ScopedToken): void {
  Object.assign(requestOf(context) ?? {}, { user, [ACCESS_TOKEN]: token });
}

export function accessTokenOf(context: ExecutionContext): ScopedToken | undefined {
  return requestOf(context)?.[ACCESS_TOKEN];
}

/** Notes that the request's token has the scopes for this handler, and so for the GraphQL fields below it. */
export function admitToken(context: ExecutionContext): void {
  const root = rootFieldOf(context);
  if (root) admittedFields.add(root);
}

/** The fields of a GraphQL operation share one request, so a narrow token that one of them took is seen by all. */
export function isTokenOutOfPlace(context: ExecutionContext): boolean {
  const token = accessTokenOf(context);
  if (!token || context.getType() === 'http' || token.scopes.includes('*')) return false;
  const root = rootFieldOf(context);
  return !root || !admittedFields.has(root);
}

function rootFieldOf(context: ExecutionContext): object | undefined {
  if (context.getType<string>() !== 'graphql') return undefined;
  let path = context.getArgs<{ path?: FieldPath }[]>().at(-1)?.path;
  while (path?.prev) path = path.prev;
  return path;
}
