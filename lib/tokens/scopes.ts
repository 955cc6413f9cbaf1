import { AuthzError } from '../errors/authz.error.js';
import { type AccessDecorator, ruleDecorator } from '../routes/decorators.js';
import { invalidArgument, readList } from '../utils/arguments.js';

const MAX_SCOPES = 200;
/** RFC 6749, section 3.3: printable ASCII but for the space, the quote and the backslash. */
const SCOPE = /^[!#-[\]-~]{1,255}$/;

/**
 * A request that an access token signed in needs ALL of the scopes. A user who signed in without one passes, and a
 * guest does not. The user's own permissions apply on top.
 */
export function RequireScope(...scopes: string[]): AccessDecorator {
  if (scopes.length === 0)
    throw new AuthzError('invalid_argument', '@RequireScope() got no scope at all. Name at least one.');
  return ruleDecorator({ kind: 'scope', names: readScopes(scopes) });
}

export function readScopes(value: unknown): string[] {
  const scopes = [...new Set(readList(value, '"scopes"'))];
  if (scopes.length > MAX_SCOPES) throw invalidArgument('The number of scopes', `at most ${MAX_SCOPES}`, scopes.length);
  return scopes.map((scope) => {
    if (typeof scope === 'string' && SCOPE.test(scope)) return scope;
    throw invalidArgument('A scope', 'up to 255 printable ASCII characters with no space, quote or backslash', scope);
  });
}
