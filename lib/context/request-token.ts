import type { ExecutionContext } from '@nestjs/common';
import { requestOf } from './signed-in-user.js';

const ACCESS_TOKEN = Symbol.for('nestjs-authz:access-token');

const admittedFields = new WeakSet<object>();

interface FieldPath {
  prev?: FieldPath;
}

export interface ScopedToken {
  scopes: readonly string[];
}

export function signInWithToken(context: ExecutionContext, user: unknown, token: ScopedToken): void {
  Object.assign(requestOf(context) ?? {}, { user, [ACCESS_TOKEN]: token });
}

export function accessTokenOf(context: ExecutionContext): ScopedToken | undefined {
  return (requestOf(context) as { [ACCESS_TOKEN]?: ScopedToken } | undefined)?.[ACCESS_TOKEN];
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
