import type { ExecutionContext } from '@nestjs/common';
import type { Call, UserHolder } from '../transports/transport.js';

const ACCESS_TOKEN = Symbol.for('nestjs-authz:access-token');
const BINDING = Symbol('nestjs-authz:tenant-binding');

/** The requests, GraphQL fields and federated entities whose scopes their token has met. */
const admitted = new WeakSet<object>();

export interface ScopedToken {
  scopes: readonly string[];
}

/** What holds a token to its tenant. */
export interface TenantBinding {
  /** Whether this is the token's tenant. */
  admits(tenant: unknown): boolean;
  /** Rejects with 401 unless the call is in the token's tenant. */
  check(context: ExecutionContext): Promise<true>;
}

/** What a token leaves on its request. */
interface SignedIn extends UserHolder {
  [ACCESS_TOKEN]?: ScopedToken;
  [BINDING]?: TenantBinding;
}

/** The trials of a request, of which the fields of a GraphQL operation run several at once. */
const trials = new WeakMap<object, { before: SignedIn; notFailed: number }>();

function requestOf({ transport, args }: Call): SignedIn | undefined {
  return transport.requestOf?.(args);
}

export function signInWithToken(call: Call, user: unknown, token: ScopedToken): void {
  Object.assign(requestOf(call) ?? {}, { user, [ACCESS_TOKEN]: token });
}

/**
 * Signs in, because the app may find the tenant by the user, and takes that back if `trial` rejects. So a guard that
 * catches the denial cannot carry on as the user.
 */
export async function signInOnTrial(
  call: Call,
  { user, token, binding }: { user: unknown; token: ScopedToken; binding: TenantBinding },
  trial: () => Promise<void>,
): Promise<void> {
  const request = requestOf(call) as SignedIn;
  const before = { user: request.user, [ACCESS_TOKEN]: request[ACCESS_TOKEN], [BINDING]: request[BINDING] };
  const state = trials.get(request) ?? { before, notFailed: 0 };
  trials.set(request, state);
  state.notFailed++;
  Object.assign(request, { user, [ACCESS_TOKEN]: token, [BINDING]: binding });
  try {
    await trial();
  } catch (error) {
    if (--state.notFailed === 0) trials.delete(Object.assign(request, state.before));
    throw error;
  }
}

export function accessTokenOf(call: Call): ScopedToken | undefined {
  return requestOf(call)?.[ACCESS_TOKEN];
}

export function bindingOf(call: Call): TenantBinding | undefined {
  return requestOf(call)?.[BINDING];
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
