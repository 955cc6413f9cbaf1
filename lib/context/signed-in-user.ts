import type { ExecutionContext } from '@nestjs/common';

interface Carrier {
  user?: unknown;
  raw?: Carrier;
}

/** The user that the app's authentication left on the request. */
export function signedInUser(context: ExecutionContext): unknown {
  if (context.getType() !== 'http') return undefined;
  // On Fastify, middleware sees only the raw request.
  const request = context.getArgByIndex<Carrier>(0);
  return request.user ?? request.raw?.user;
}
