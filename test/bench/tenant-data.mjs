// Many tenants of one shape, put in with plain SQL.

export const PERMISSIONS = 40;
export const ROLES = 5;

const names = (from, to) => Array.from({ length: to - from + 1 }, (_, at) => `r${from + at}.use`);

/** What the app applies at every boot. */
export const GLOBAL_GROUPS = {
  groups: {
    member: { permissions: names(1, 10) },
    admin: { permissions: names(11, 30), includes: ['member'] },
    owner: { permissions: names(31, PERMISSIONS), includes: ['admin'] },
  },
};

const DIALECTS = {
  postgres: {
    series: (count, alias) => `generate_series(1, ${count}) ${alias} (seq)`,
    digest: (text) => `encode(sha256(convert_to(${text}, 'UTF8')), 'hex')`,
    before: [],
    after: [`SELECT setval(pg_get_serial_sequence('auth_groups', 'id'), MAX(id)) FROM auth_groups`],
    analyze: 'VACUUM ANALYZE',
  },
  mariadb: {
    series: (count, alias) => `seq_1_to_${count} ${alias}`,
    digest: (text) => `SHA2(${text}, 256)`,
    before: ['SET foreign_key_checks = 0'],
    after: ['SET foreign_key_checks = 1'],
    analyze: `ANALYZE TABLE auth_groups, auth_permissions, auth_groups_groups, auth_permissions_groups, auth_denials_groups,
      auth_groups_users, auth_permissions_users, auth_denials_users`,
  },
};

/**
 * The tenant `t7` has the groups `@role1` to `@role5` of three permissions each, with the members `u7-1` to `u7-5`, and
 * the owner `o7`. The first role includes `member`, and the last has a denial. `u7-2` has a grant of their own, and
 * `u7-3` a denial.
 */
export async function fillTenants(engine, authz, dataSource, count) {
  await authz.definitions.apply(GLOBAL_GROUPS);
  const { series, digest, before, after, analyze } = DIALECTS[engine];
  const [tenants, roles] = [series(count, 't'), `${series(count, 't')}, ${series(ROLES, 'r')}`];
  const [tenant, role] = [`CONCAT('t', t.seq)`, `CONCAT('@role', r.seq)`];
  const groupId = (number) => `100 + t.seq * ${ROLES} + ${number}`;
  const user = (number) => `CONCAT('u', t.seq, '-', ${number})`;
  const idOf = (table, name) => `(SELECT id FROM ${table} WHERE name = '${name}')`;
  const permission = idOf('auth_permissions', 'r40.use');
  const inserts = [
    `auth_groups (id, name, tenant_id, tenant_name)
      SELECT ${groupId('r.seq')}, CONCAT('*', ${digest(`CONCAT(${role}, '@', ${tenant})`)}), ${tenant}, ${role} FROM ${roles} ORDER BY 1`,
    `auth_permissions_groups (group_id, permission_id)
      SELECT ${groupId('r.seq')}, 1 + (t.seq + r.seq * 3 + p.seq) % ${PERMISSIONS} FROM ${roles}, ${series(3, 'p')} ORDER BY 1, 2`,
    `auth_groups_groups (group_id, included_group_id) SELECT ${groupId(1)}, ${idOf('auth_groups', 'member')} FROM ${tenants}`,
    `auth_denials_groups (group_id, permission_id) SELECT ${groupId(ROLES)}, ${permission} FROM ${tenants}`,
    `auth_groups_users (user_id, tenant_id, group_id) SELECT ${user('r.seq')}, ${tenant}, ${groupId('r.seq')} FROM ${roles}`,
    `auth_groups_users (user_id, tenant_id, group_id) SELECT CONCAT('o', t.seq), ${tenant}, ${idOf('auth_groups', 'owner')} FROM ${tenants}`,
    `auth_permissions_users (user_id, tenant_id, permission_id) SELECT ${user(2)}, ${tenant}, ${permission} FROM ${tenants}`,
    `auth_denials_users (user_id, tenant_id, permission_id) SELECT ${user(3)}, ${tenant}, ${permission} FROM ${tenants}`,
  ];
  const runner = dataSource.createQueryRunner();
  try {
    for (const statement of [...before, ...inserts.map((it) => `INSERT INTO ${it}`), ...after, analyze])
      await runner.query(statement);
  } finally {
    await runner.release();
  }
}
