import type { ExecutionContext } from '@nestjs/common';

const ACCESS_TOKEN = Symbol.for('nestjs-authz:access-token');

export interface ScopedToken {
  scopes: readonly string[];
}

/** What Express's and Fastify's requests have in common. */
export interface HttpRequest {
  headers: Record<string, unknown>;
  user?: unknown;
  raw?: { user?: unknown };
  [ACCESS_TOKEN]?: ScopedToken;
}

interface HttpResponse {
  header(name: string, value: string): unknown;
}

/** The HTTP request behind a call, if there is one. */
export function httpExchangeOf(
  context: ExecutionContext,
): { request: HttpRequest; response?: HttpResponse } | undefined {
  if (context.getType() !== 'http') return undefined;
  return { request: context.getArgByIndex(0), response: context.getArgByIndex(1) };
}

/** The user that the app's authentication left on the request. */
export function signedInUser(context: ExecutionContext): unknown {
  const request = httpExchangeOf(context)?.request;
  // On Fastify, middleware sees only the raw request.
  return request?.user ?? request?.raw?.user;
}

export function signInWithToken(context: ExecutionContext, user: unknown, token: ScopedToken): void {
  Object.assign(httpExchangeOf(context)?.request ?? {}, { user, [ACCESS_TOKEN]: token });
}

export function accessTokenOf(context: ExecutionContext): ScopedToken | undefined {
  return httpExchangeOf(context)?.request[ACCESS_TOKEN];
}
