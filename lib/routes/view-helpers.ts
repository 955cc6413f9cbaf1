import { type Kind, toCheckedNames } from '../rbac/names.js';
import type { AuthzUser } from '../rbac/users/authz-user.js';

/** Gives the response's template `authz.can()` and `authz.inGroup()`. Express and Fastify both merge in `locals`. */
export function addViewHelpers(response: { locals?: object | null }, user: AuthzUser | null): void {
  const authz = {
    can: (...args: unknown[]): boolean => checked('permission', args).some((name) => user?.can(name)),
    inGroup: (...args: unknown[]): boolean => checked('group', args).some((name) => user?.inGroup(name)),
  };
  response.locals = Object.assign(response.locals ?? {}, { authz });
}

/** For a guest too, so that a malformed name shows whoever tries the page. */
function checked(kind: Kind, args: unknown[]): string[] {
  // Handlebars adds its options to every call.
  const names = 'hash' in Object(args.at(-1)) ? args.slice(0, -1) : args;
  return toCheckedNames(kind, names, 'A check in a template');
}
