// What the database costs: a cold load as the store grows.
import { ENGINES } from '../support/databases.mjs';
import { seeded } from './data.mjs';
import { median, timed, withAuthz, withDatabase } from './support.mjs';

const withStore = (engine, work) => withDatabase(engine, (connection) => withAuthz(connection, {}, work));

/** At every size, a user has 2 groups that each include 1 more, and a group has 20 permissions. */
async function fill(dataSource, users, groups) {
  await dataSource.query(`
    INSERT INTO auth_groups (id, name) SELECT n, 'g' || n FROM generate_series(1, ${groups}) n;
    INSERT INTO auth_permissions (id, name) SELECT n, 'r' || n || '.use' FROM generate_series(1, ${groups * 5}) n;
    INSERT INTO auth_permissions_groups SELECT g, (g * 5 + n) % ${groups * 5} + 1 FROM generate_series(1, ${groups}) g, generate_series(1, 20) n;
    INSERT INTO auth_groups_groups SELECT g, g + ${groups / 2} FROM generate_series(1, ${groups / 2}) g;
    ALTER TABLE auth_groups_users DROP CONSTRAINT auth_groups_users_group_id_fkey;
    INSERT INTO auth_groups_users (user_id, group_id) SELECT u, (u + n * 7) % ${groups / 2} + 1 FROM generate_series(1, ${users}) u, generate_series(1, 2) n;
    ALTER TABLE auth_groups_users ADD FOREIGN KEY (group_id) REFERENCES auth_groups (id);`);
  await dataSource.query('VACUUM ANALYZE');
}

export async function benchColdLoads(report) {
  if (!ENGINES.includes('postgres')) return console.log('Cold loads need PostgreSQL: set AUTHZ_TEST_POSTGRES_URL.');
  await withStore('postgres', (small, smallSource) =>
    withStore('postgres', async (large, largeSource) => {
      await Promise.all([fill(smallSource, 10_000, 100), fill(largeSource, 1_000_000, 10_000)]);
      const random = seeded(11);
      const load = (authz, users) =>
        timed(async () => {
          if ((await authz.forUser(1 + random(users))).getGroups().length !== 4)
            throw new Error('A user lacks a group.');
        });
      const times = { small: [], large: [] };
      for (let round = 0; round < 2000; round++) {
        times.small.push(await load(small, 10_000));
        times.large.push(await load(large, 1_000_000));
      }
      report('A cold load among 1,000,000 users, ms', median(times.large), '10,000 users', median(times.small));
    }),
  );
}
