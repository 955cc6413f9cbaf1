import type { Call } from '../transports/transport.js';

const ACCESS_TOKEN = Symbol.for('nestjs-authz:access-token');

/** The requests, GraphQL fields and federated entities whose scopes their token has met. */
const admitted = new WeakSet<object>();

export interface ScopedToken {
  scopes: readonly string[];
}

export function signInWithToken({ transport, args }: Call, user: unknown, token: ScopedToken): void {
  Object.assign(transport.requestOf?.(args) ?? {}, { user, [ACCESS_TOKEN]: token });
}

export function accessTokenOf({ transport, args }: Call): ScopedToken | undefined {
  return (transport.requestOf?.(args) as { [ACCESS_TOKEN]?: ScopedToken } | undefined)?.[ACCESS_TOKEN];
}

/** Notes that the request's token has the scopes for this handler, and so for the GraphQL fields below it. */
export function admitToken({ transport, args }: Call): void {
  const place = transport.placesOf?.(args)[0];
  if (place) admitted.add(place);
}

/** The fields of a GraphQL operation share one request, so a narrow token that one of them took is seen by all. */
export function isTokenOutOfPlace(call: Call): boolean {
  const token = accessTokenOf(call);
  if (!token || token.scopes.includes('*')) return false;
  return !call.transport.placesOf?.(call.args).some((place) => admitted.has(place));
}
