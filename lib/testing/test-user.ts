import { AuthzError } from '../errors/authz.error.js';
import { toGrantData } from '../rbac/grants/grant-data.js';
import { Grants } from '../rbac/grants/grants.js';
import { toGroupKey } from '../rbac/group-keys.js';
import { toId, toTenant } from '../rbac/ids.js';
import { HELD_KINDS, toNames } from '../rbac/names.js';
import { AuthzUser } from '../rbac/users/authz-user.js';
import { UserIds } from '../rbac/users/user-ids.js';
import type { GroupName, IdInput, PermissionName } from '../types.js';
import { readList, readOptions } from '../utils/arguments.js';

export interface TestUser {
  id?: IdInput;
  tenant?: IdInput;
  groups?: readonly GroupName[];
  permissions?: readonly PermissionName[];
  denials?: readonly PermissionName[];
  /** More of the app's user object, beside its `id`. */
  identity?: object;
}

export function readTestUser(
  user: TestUser | undefined,
  defaultId: IdInput,
): { id: string; tenant?: string; group: string[]; permission: string[]; denial: string[]; identity: object } {
  readOptions(user, ['id', 'tenant', 'groups', 'permissions', 'denials', 'identity'], 'A test user');
  const { tenant, groups = [], permissions = [], denials = [], identity } = user ?? {};
  const own = (identity as { id?: IdInput } | undefined)?.id;
  const id = user?.id ?? own ?? defaultId;
  if (own !== undefined && toId(own) !== toId(id))
    throw new AuthzError('invalid_id', 'A test user has one "id" and another in its "identity". Give one.');
  const group = toNames('group', readList(groups, '"groups"'));
  for (const name of group) toGroupKey(name, toTenant(tenant));
  return {
    id: toId(id),
    tenant: toTenant(tenant),
    group,
    permission: toNames('permission', readList(permissions, '"permissions"')),
    denial: toNames('denial', readList(denials, '"denials"')),
    identity: { id, ...identity },
  };
}

/**
 * A real `AuthzUser` with no app behind it, for a policy's unit test. Its id is 1 unless given.
 *
 * ```ts
 * expect(new PostPolicy().update(fakeUser({ id: 7, permissions: ['posts.*'] }), post)).toBe(true);
 * ```
 */
export function fakeUser(user?: TestUser): AuthzUser {
  const given = readTestUser(user, 1);
  const assignments = HELD_KINDS.flatMap((kind) =>
    given[kind].map((name) => ({ userId: given.id, tenant: given.tenant ?? null, kind, name, expiresAt: null })),
  );
  const needsApp = (): Promise<never> =>
    Promise.reject(
      new AuthzError(
        'no_storage',
        'A fakeUser() can only be checked. To write or to ask the Gate, boot a module with inMemory().',
      ),
    );
  const backend = {
    idOf: (userOrId: unknown) => new UserIds({}).of(userOrId),
    edit: needsApp,
    allows: needsApp,
    clearCache: needsApp,
  };
  return new AuthzUser(given.id, given.tenant, given.identity, Grants.from(toGrantData(assignments, [])), backend);
}
