/** User 1 may `doc.read` through `outer` and `inner`, and `own.read` directly, both in tenant `acme`. */
export const GRANTED = {
  permissions: [],
  groups: {
    outer: { includes: ['inner'] },
    inner: { permissions: ['doc.read'] },
    other: { permissions: ['other.read'] },
  },
  users: { 1: { groups: ['outer'], permissions: [{ name: 'own.read', tenant: 'acme' }] }, 2: { groups: ['other'] } },
};

const user = (authz, tenant?) => authz.forUser(1, { tenant });

/** Every kind of write that can take one of the two away. */
export const REVOCATIONS: Record<string, (authz, dataSource) => Promise<unknown>> = {
  removeGroup: async (authz) => (await user(authz)).removeGroup('outer'),
  syncGroups: async (authz) => (await user(authz)).syncGroups(['other']),
  removePermission: async (authz) => (await user(authz, 'acme')).removePermission('own.read'),
  syncPermissions: async (authz) => (await user(authz, 'acme')).syncPermissions([]),
  'an expiry moved back': async (authz) => (await user(authz)).addGroup('outer', { expiresAt: new Date(1) }),
  removeUser: (authz) => authz.removeUser(1),
  'groups.removePermission': (authz) => authz.groups.removePermission('inner', 'doc.read'),
  'groups.syncPermissions': (authz) => authz.groups.syncPermissions('inner', []),
  'groups.exclude': (authz) => authz.groups.exclude('outer', 'inner'),
  'groups.delete of an assigned group': (authz) => authz.groups.delete('outer'),
  'groups.delete of an included group': (authz) => authz.groups.delete('inner'),
  'groups.update': (authz) => authz.groups.update('inner', { name: 'renamed' }),
  "permissions.delete of a group's": (authz) => authz.permissions.delete('doc.read'),
  "permissions.delete of a user's": (authz) => authz.permissions.delete('own.read'),
  'permissions.update': (authz) => authz.permissions.update('doc.read', { name: 'doc.view' }),
  'definitions.apply': (authz) => authz.definitions.apply({ users: {} }, { prune: true }),
  "a write in the app's transaction": (authz, dataSource) =>
    dataSource.transaction((manager) => authz.removeUser(1, { manager })),
  'SQL and clearPermissionCache(user)': async (authz, dataSource) => {
    await dataSource.query('DELETE FROM auth_groups_users');
    await authz.clearPermissionCache(1);
  },
  'SQL and user.clearPermissionCache()': async (authz, dataSource) => {
    await dataSource.query('DELETE FROM auth_permissions_users');
    await (await user(authz)).clearPermissionCache();
  },
  'SQL and clearPermissionCache()': async (authz, dataSource) => {
    await dataSource.query('DELETE FROM auth_permissions_groups');
    await authz.clearPermissionCache();
  },
};

export async function isGranted(authz) {
  const it = await user(authz, 'acme');
  return it.canAll('doc.read', 'own.read') && it.inGroup('inner');
}
