import { AuthzError } from '../errors/authz.error.js';
import { DeniedNames } from '../rbac/denied-names.js';
import { coveringGrant } from '../rbac/matching.js';
import { toCheckedNames } from '../rbac/names.js';
import type { AuthzUserJson, GroupName, PermissionName } from '../types.js';

export type { AuthzTypes, AuthzUserJson } from '../types.js';

/** The checks of an `AuthzUser`, for deciding what to show. Only the server's answer protects anything. */
export interface Checker {
  /** ANY. */
  can: (...permissions: PermissionName[]) => boolean;
  canAll: (...permissions: PermissionName[]) => boolean;
  /** ANY. */
  inGroup: (...groups: GroupName[]) => boolean;
}

/** Takes what `AuthzUser#toJSON()` gave, or `null` for a guest. */
export function createChecker(
  user: Pick<AuthzUserJson, 'groups' | 'permissions' | 'denials'> | null | undefined,
): Checker {
  const { groups, permissions, denials = [] } = user ?? { groups: [], permissions: [] };
  if (!Array.isArray(groups) || !Array.isArray(permissions) || !Array.isArray(denials)) {
    throw new AuthzError(
      'invalid_argument',
      'createChecker() needs the lists "groups" and "permissions", and any "denials" as a list, as in the JSON of an AuthzUser, or null.',
    );
  }
  const [memberOf, held, denied] = [new Set(groups), new Set(permissions), new DeniedNames(denials)];
  const covers = (name: string): boolean => coveringGrant(name, held) !== undefined && !denied.blocks(name);
  return {
    can: (...names) => toCheckedNames('permission', names, 'can()').some(covers),
    canAll: (...names) => toCheckedNames('permission', names, 'canAll()').every(covers),
    inGroup: (...names) => toCheckedNames('group', names, 'inGroup()').some((name) => memberOf.has(name)),
  };
}
