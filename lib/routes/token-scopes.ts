import type { CanActivate, ExecutionContext } from '@nestjs/common';
import { accessTokenOf, admitToken, type ScopedToken } from '../context/request-token.js';
import { AuthorizationException } from '../errors/http.exceptions.js';

/** A handler that names no scope is closed to a narrow token, so a new route is not open to old tokens by default. */
export function checkTokenScopes({ scopes }: ScopedToken, required: string[], context: ExecutionContext): void {
  const held = new Set(scopes);
  if (Array.isArray(scopes) && (held.has('*') || (required.length > 0 && required.every((scope) => held.has(scope)))))
    return admitToken(context);
  challenge(context, 'Bearer error="insufficient_scope"');
  throw new AuthorizationException('scope_denied', 'The access token lacks a scope that this needs.');
}

/** `AccessTokenGuard` has done this if it stands on the handler. But one GraphQL request runs many handlers. */
export function checkRequestToken(required: string[], context: ExecutionContext): void {
  const token = accessTokenOf(context);
  if (token) checkTokenScopes(token, required, context);
}

/** For a root resolver with no rule, whose sibling may have taken a narrow token. */
export const narrowTokenGuard: CanActivate = {
  canActivate(context) {
    checkRequestToken([], context);
    return true;
  },
};

export function challenge(context: ExecutionContext, value: string): void {
  // GraphQL answers 200, where a challenge would mean nothing.
  if (context.getType() === 'http')
    context.getArgByIndex<{ header(name: string, value: string): void }>(1).header('WWW-Authenticate', value);
}
