import { expect, it } from '@jest/globals';
import { CACHE_MANAGER, CacheModule } from '@nestjs/cache-manager';
import { boot, range, temporaryDatabase } from '../support/app.js';

const GROUPS = ['a', 'b', 'c', 'd', 'e'];
const PERMISSIONS = ['p.a', 'p.b', 'p.*'];

/** Three instances on one store. The two with a cache share its second tier, and one of them keeps evicting users. */
async function instances() {
  const database = await temporaryDatabase('sqlite');
  const start = (cache, setup = {}) => boot({ database, authz: { cache, resolveGroups: (it) => it.roles }, ...setup });
  const imports = [CacheModule.register({ isGlobal: true })];
  const uncached = await start({ enabled: false });
  const roomy = await start({ enabled: true, maxStalenessMs: 0 }, { imports });
  const override = (builder) => builder.overrideProvider(CACHE_MANAGER).useValue(roomy.app.get(CACHE_MANAGER));
  const small = await start({ enabled: true, maxStalenessMs: 0, maxUsers: 3 }, { imports, override });
  return { uncached: uncached.authz, cached: [roomy.authz, small.authz] };
}

it.each([1, 2])('the cache changes no answer about resolved groups, in random history %d', async (seed) => {
  const { uncached, cached } = await instances();
  const below = (limit) => (seed = (seed * 48271) % 2147483647) % limit;
  const pick = (items) => items[below(items.length)];
  const someone = () => {
    const [user, tenant] = [{ id: below(3), roles: GROUPS.filter(() => below(4) === 0) }, pick([null, 'acme'])];
    return (authz) => authz.forUser(user, { tenant });
  };
  const writes = [
    (authz) => authz.groups.create(pick(GROUPS)),
    (authz) => authz.definitions.apply({ groups: { [pick(GROUPS)]: { permissions: [pick(PERMISSIONS)] } } }),
    (authz) => authz.groups.delete(pick(GROUPS)),
    (authz) => authz.groups.update(pick(GROUPS), { name: pick(GROUPS) }),
    (authz) => authz.groups.include(pick(GROUPS), pick(GROUPS)),
    (authz) => authz.groups.exclude(pick(GROUPS), pick(GROUPS)),
    (authz) => authz.groups.removePermission(pick(GROUPS), pick(PERMISSIONS)),
    (authz) => authz.permissions.delete(pick(PERMISSIONS)),
    async (authz) => (await someone()(authz)).addGroup(pick(GROUPS)),
    async (authz) => (await someone()(authz)).removeGroup(pick(GROUPS)),
  ];
  const view = (user) => ({ ...user.toJSON(), direct: user.getDirectGroups(), resolved: user.getResolvedGroups() });

  let withResolvedGroups = 0;
  for (const step of range(200)) {
    await pick(writes)(pick([uncached, ...cached])).catch((error) => {
      expect(error.code).toMatch(/^(unknown_group|unknown_permission|name_taken|hierarchy_cycle|held_globally)$/);
    });
    for (const load of range(3).map(someone)) {
      const expected = view(await load(uncached));
      if (expected.resolved.length > 0) withResolvedGroups++;
      for (const authz of cached) expect([step, view(await load(authz))]).toEqual([step, expected]);
    }
  }
  expect(withResolvedGroups).toBeGreaterThan(100);
});
