// What a request pays when the cache is off: for a small user, and for one in a very large group.
import { ENGINES } from '../support/databases.mjs';
import { seeded } from './data.mjs';
import { median, medianRatio, takeTurns, timed, withAuthz, withDatabase } from './support.mjs';

const USERS = 2000;
const PERMISSIONS = 13_000;
const TABLES = ['auth_permissions', 'auth_groups', 'auth_permissions_groups', 'auth_groups_users'];

const rows = (count, row) => Array.from({ length: count }, (_, at) => `(${row(at + 1)})`).join(', ');

/** A small user has one group of 10 permissions, and another in a tenant. Two users have a very large group each. */
async function fill(engine, dataSource) {
  for (const statement of [
    `auth_permissions (id, name) VALUES ${rows(PERMISSIONS, (n) => `${n}, 'resource${n}.use'`)}`,
    `auth_groups (id, name) VALUES ${rows(102, (n) => `${n}, 'g${n}'`)}`,
    `auth_permissions_groups VALUES ${rows(1000, (n) => `${1 + (n % 100)}, ${n}`)}`,
    `auth_permissions_groups VALUES ${rows(PERMISSIONS, (n) => `101, ${n}`)}, ${rows(PERMISSIONS / 5, (n) => `102, ${n * 5}`)}`,
    `auth_groups_users (user_id, group_id) VALUES ${rows(USERS, (n) => `'${n}', ${1 + (n % 50)}`)}, ('all', 101), ('fifth', 102)`,
    `auth_groups_users (user_id, group_id, tenant_id) VALUES ${rows(USERS, (n) => `'${n}', ${51 + (n % 50)}, 'acme'`)}`,
  ])
    await dataSource.query(`INSERT INTO ${statement}`);
  await dataSource.query({ sqlite: 'ANALYZE', postgres: 'VACUUM ANALYZE', mariadb: `ANALYZE TABLE ${TABLES}` }[engine]);
}

export async function benchReads(report) {
  for (const engine of ENGINES) {
    await withDatabase(engine, (connection) =>
      withAuthz(connection, {}, async (authz, dataSource) => {
        await fill(engine, dataSource);
        const random = seeded(5);
        const place = engine === 'postgres' ? '$1' : '?';
        const load = (id, permission, options) =>
          timed(async () => {
            if (!(await authz.forUser(id, options)).can(permission)) throw new Error(`${id} lacks ${permission}.`);
          });
        const small = (firstGroup, options) => () => {
          const id = 1 + random(USERS);
          return load(id, `resource${99 + firstGroup + (id % 50)}.use`, options);
        };
        const compare = (times, name, measure, other, against) =>
          report(
            `${measure} on ${engine}, ms`,
            median(times[name]),
            against,
            median(times[other]),
            medianRatio(times[name], times[other]),
          );

        if (engine !== 'sqlite') {
          const lookup = () =>
            timed(() =>
              dataSource.query(`SELECT * FROM auth_permissions WHERE id = ${place}`, [1 + random(PERMISSIONS)]),
            );
          const times = await takeTurns(
            { lookup, global: small(1), tenant: small(51, { tenant: 'acme' }) },
            { rounds: 1500, warmUpRounds: 500, seed: 1 },
          );
          compare(times, 'global', 'A small user', 'lookup', 'a lookup by primary key');
          compare(times, 'tenant', 'A small user in a tenant', 'lookup', 'a lookup by primary key');
        }

        const asRows = (group) => () =>
          timed(async () => {
            const found = await dataSource.query(
              `SELECT p.name FROM auth_permissions_groups l JOIN auth_permissions p ON p.id = l.permission_id WHERE l.group_id = ${place}`,
              [group],
            );
            return new Set(found.map(({ name }) => name));
          });
        const times = await takeTurns(
          {
            all: () => load('all', 'resource5.use'),
            allRows: asRows(101),
            fifth: () => load('fifth', 'resource5.use'),
            fifthRows: asRows(102),
          },
          { rounds: 31, warmUpRounds: 8, seed: 2 },
        );
        compare(times, 'all', 'A group with all 13,000 permissions', 'allRows', 'a bare join into a Set');
        compare(times, 'fifth', 'A group with 2,600 of them', 'fifthRows', 'a bare join into a Set');

        const changed = async (round) => {
          await dataSource.query(`UPDATE auth_permissions SET name = 'renamed${round}.use' WHERE id = 1`);
          return load('all', 'resource5.use');
        };
        const cold = await takeTurns({ changed, allRows: asRows(101) }, { rounds: 15, warmUpRounds: 3, seed: 3 });
        compare(cold, 'changed', 'The group of 13,000 just after a change', 'allRows', 'a bare join into a Set');
      }),
    );
  }
}
