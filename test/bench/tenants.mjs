// What 100,000 tenants cost beside 100: loads, a tenant's own reads and writes, and the cache.
import { GroupPermissionRepository } from 'nestjs-authz';
import { ENGINES } from '../support/databases.mjs';
import { seeded } from './data.mjs';
import { benchDenials } from './denials.mjs';
import { median, medianRatio, megabytesOf, takeTurns, timed, withAuthz, withDatabase } from './support.mjs';
import { fillTenants, GLOBAL_GROUPS, ROLES } from './tenant-data.mjs';

const [FEW, MANY] = [100, 100_000];
const OPTIONS = { protectedGroups: ['owner'] };
const cached = (maxUsers) => ({ ...OPTIONS, cache: { enabled: true, ttlSeconds: 3600, maxUsers } });
const range = (from, to) => Array.from({ length: to - from + 1 }, (_, at) => from + at);

function check(isRight, what) {
  if (!isRight) throw new Error(`Wrong answer: ${what}.`);
}

async function loadMember(authz, number, role) {
  const user = await authz.forUser(`u${number}-${role}`, { tenant: `t${number}` });
  check(user.inGroup(`@role${role}`), `the groups of ${user.id}`);
}

/** Eight at a time. */
async function loadMembers(authz, numbers, roles) {
  const waiting = numbers.values();
  const caller = async () => {
    for (const number of waiting) for (const role of roles) await loadMember(authz, number, role);
  };
  await Promise.all(range(1, 8).map(caller));
}

/** Each gives its time in a random tenant, and leaves the data as it found it. */
function operationsOn(authz, count) {
  const random = seeded(count);
  const inTenant = (work) => async () => {
    const number = 1 + random(count);
    const tenant = authz.forTenant(`t${number}`);
    return work(tenant, await authz.forUser(`o${number}`, { tenant: tenant.id }));
  };
  return {
    'A cold load': () => timed(() => loadMember(authz, 1 + random(count), 1 + random(ROLES))),
    // Their pages stay in the server's memory, even if all tenants' do not fit.
    'A cold load in the first 100': () => timed(() => loadMember(authz, 1 + random(FEW), 1 + random(ROLES))),
    "An edit of a tenant's group": inTenant(async ({ groups }, by) => {
      const { permissions } = await groups.get('@role2');
      const ms = await timed(() => groups.removePermission('@role2', permissions[0], { by }));
      await groups.addPermission('@role2', permissions[0]);
      return ms;
    }),
    "An include in a tenant's group": inTenant(async ({ groups }, by) => {
      const ms = await timed(() => groups.include('@role2', 'member', { by }));
      await groups.exclude('@role2', 'member');
      return ms;
    }),
    'An invitation with by': inTenant(async (tenant, by) => {
      const user = await authz.forUser('invited', { tenant: tenant.id });
      const ms = await timed(() => user.addGroup('member', '@role2', { by }));
      await tenant.removeUser(user);
      return ms;
    }),
    'The removal of one of two owners': inTenant(async (tenant, by) => {
      await (await authz.forUser('invited', { tenant: tenant.id })).addGroup('owner');
      return timed(() => tenant.removeUser('invited', { by }));
    }),
    'members()': inTenant((tenant) =>
      timed(async () => check((await tenant.members()).total === ROLES + 1, 'members')),
    ),
    'groups.members() of a global group': inTenant(({ groups }) =>
      timed(async () => check((await groups.members('owner')).total === 1, 'owners')),
    ),
    'groups.list()': inTenant(({ groups }) =>
      timed(async () => check((await groups.list()).total === ROLES + 3, 'groups')),
    ),
    'remove()': async () => {
      const tenant = authz.forTenant('leaving');
      const assign = async (id, group) => (await authz.forUser(id, { tenant: tenant.id })).addGroup(group);
      for (const role of range(1, ROLES)) {
        await tenant.groups.create(`@role${role}`, { permissions: ['r1.use', 'r2.use', 'r3.use'] });
        await assign(`leaving-${role}`, `@role${role}`);
      }
      await assign('leaving', 'owner');
      const by = await authz.forUser('leaving', { tenant: tenant.id });
      return timed(() => tenant.remove({ by }));
    },
    'definitions.apply() at boot': () =>
      timed(async () => check(!(await authz.definitions.apply(GLOBAL_GROUPS)).changed, 'apply')),
  };
}

export async function measureTimes(engine, stores, report) {
  await withAuthz(stores.few, OPTIONS, (small) =>
    withAuthz(stores.many, OPTIONS, async (large) => {
      const [few, many] = [operationsOn(small, FEW), operationsOn(large, MANY)];
      for (const name of Object.keys(few)) {
        const rounds = name.startsWith('A cold load') ? 1500 : 31;
        const times = await takeTurns(
          { few: few[name], many: many[name] },
          { rounds, warmUpRounds: rounds >> 2, seed: 19 },
        );
        report(
          `${name} among 100,000 tenants on ${engine}, ms`,
          median(times.many),
          '100 tenants',
          median(times.few),
          medianRatio(times.many, times.few),
        );
      }
    }),
  );
}

/** Its total is exact, so it does grow with the tenants. One call is timed. */
export async function measureHolders(engine, stores, report) {
  const timeOn = (connection) =>
    withAuthz(connection, { timeouts: { readMs: 120_000 } }, (authz) =>
      timed(() => authz.permissions.holders('r20.use')),
    );
  report(
    `permissions.holders() among 100,000 tenants on ${engine}, ms`,
    await timeOn(stores.many),
    '100 tenants',
    await timeOn(stores.few),
  );
}

export async function measureCache(engine, stores, report) {
  const warm = (authz) => loadMembers(authz, range(1, FEW), range(1, ROLES));
  const memoryOn = (connection) =>
    withAuthz(connection, cached(1000), async (authz) => {
      // So that the connections are open before the memory is measured.
      await Promise.all(range(1, 50).map((id) => authz.forUser(id, { tenant: 'nobody' })));
      return (await megabytesOf(() => warm(authz)))[1];
    });
  // Likewise for the compiled code.
  for (let pass = 0; pass < 2; pass++) await memoryOn(stores.few);
  report(
    `Memory with 500 users of 100,000 tenants on ${engine}, MB`,
    await memoryOn(stores.many),
    '100 tenants',
    await memoryOn(stores.few),
  );

  await withAuthz(stores.many, cached(1000), async (authz) => {
    const [, first] = await megabytesOf(() => loadMembers(authz, range(1, 3000), [1]));
    const [, more] = await megabytesOf(() => loadMembers(authz, range(3001, 30_000), [1]));
    report(
      `Memory after users of 30,000 tenants with maxUsers: 1,000 on ${engine}, MB`,
      first + more,
      '3,000 tenants',
      first,
    );
  });

  await withAuthz(stores.many, cached(1000), async (authz, _dataSource, app) => {
    const repository = app.get(GroupPermissionRepository);
    const loadGrants = repository.loadGrants.bind(repository);
    let loads = 0;
    repository.loadGrants = (...args) => (loads++, loadGrants(...args));
    const loadsOfWarming = async () => {
      const before = loads;
      await warm(authz);
      return loads - before;
    };
    const cold = await loadsOfWarming();
    // Its groups have the names that the others' have, and its member is one of theirs.
    const tenant = authz.forTenant('edited');
    let reloads = 0;
    for (const edit of [
      () => tenant.groups.create('@role1', { permissions: ['r1.use'] }),
      async () => (await authz.forUser('u1-1', { tenant: tenant.id })).addGroup('@role1'),
      () => tenant.groups.deny('@role1', 'r2.use'),
      () => tenant.groups.include('@role1', 'member'),
      () => tenant.groups.update('@role1', { name: '@role2' }),
      () => tenant.remove(),
    ]) {
      await edit();
      reloads += await loadsOfWarming();
    }
    console.log(
      `| Loads of other tenants' users after six edits of one on ${engine} | ${reloads} | an empty cache | ${cold} | |`,
    );
  });
}

export async function benchTenants(organisation, report) {
  await benchDenials(organisation, report);
  const servers = ENGINES.filter((engine) => engine !== 'sqlite');
  if (servers.length === 0) console.log('Many tenants need AUTHZ_TEST_POSTGRES_URL or AUTHZ_TEST_MARIADB_URL.');
  for (const engine of servers) {
    await withDatabase(engine, (few) =>
      withDatabase(engine, async (many) => {
        for (const [connection, count] of [
          [few, FEW],
          [many, MANY],
        ])
          await withAuthz(connection, {}, (authz, dataSource) => fillTenants(engine, authz, dataSource, count));
        for (const measure of [measureTimes, measureCache, measureHolders])
          await measure(engine, { few, many }, report);
      }),
    );
  }
}
