import { describe, expect, it, jest } from '@jest/globals';
import { countLosses } from '../../lib/rbac/losses/losses.js';
import { Store } from '../../lib/rbac/storage/store.js';
import { boot, ENGINES, range, sharedApp } from '../support/app.js';

const PERMISSIONS = ['a.x', 'a.y', 'a.b.z', 'c.x', 'c.y'];
const GRANTS = [...PERMISSIONS, 'a.*', 'a.b.*', 'c.*'];
const GROUPS = ['g0', 'g1', 'g2', 'g3', 'g4'];
const USERS = range(8).map((at) => `u${at}`);
const TENANTS = [null, 'acme', 'beta'];

const member = (userId, name, tenant: string | null = null, kind: any = 'group') => ({
  userId,
  tenant,
  kind,
  name,
  expiresAt: null,
});
const grant = (group, name) => ({ group, kind: 'permission' as const, name });

function randomOf(seed) {
  const next = () => (seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647;
  return <Item>(items: Item[]): Item => items[Math.floor(next() * items.length)];
}

/** A random change, as the counting is told it and as the public services make it. */
async function randomChange(t, pick): Promise<[any, () => Promise<unknown>]> {
  const [tenant, mode] = [pick(TENANTS), pick(['add', 'add', 'remove', 'remove', 'remove'])];
  const kind = pick(['group', 'group', 'permission', 'permission', 'denial']);
  const store = new Store(t.repository);
  if (pick([true, false])) {
    const held = await store.findAssignments({ userIds: USERS });
    const name = kind === 'group' ? pick([...GROUPS, ...(tenant ? ['@own'] : [])]) : pick(GRANTS);
    const it = mode === 'remove' ? pick(held) : member(pick(USERS), name, tenant, kind);
    const method = {
      add: { group: 'addGroup', permission: 'addPermission', denial: 'deny' },
      remove: { group: 'removeGroup', permission: 'removePermission', denial: 'removeDenial' },
    }[mode][it.kind];
    const user = await t.authz.forUser(it.userId, { tenant: it.tenant });
    return [{ assignments: { [mode]: [it] } }, () => user[method](it.name)];
  }
  const keys = [...GROUPS, '@own@acme', '@own@beta'];
  const link =
    mode === 'remove'
      ? pick(await store.findLinks({ groups: keys }))
      : { group: pick(keys), kind, name: pick(kind === 'group' ? GROUPS : GRANTS) };
  const method = {
    add: { group: 'include', permission: 'addPermission', denial: 'deny' },
    remove: { group: 'exclude', permission: 'removePermission', denial: 'removeDenial' },
  }[mode][link.kind];
  const [, own, owner] = link.group.split('@');
  const { groups } = owner ? t.authz.forTenant(owner) : t.authz;
  return [{ links: { [mode]: [link] } }, () => groups[method](own ? `@${own}` : link.group, link.name)];
}

/** By the library's own checks, in which `renamed` is asked for under its new name. */
async function allowed(t, renamed?) {
  const found = new Set<string>();
  for (const id of USERS) {
    for (const tenant of TENANTS) {
      const user = await t.authz.forUser(id, { tenant });
      for (const name of PERMISSIONS)
        if (user.can(name === renamed?.from ? renamed.to : name)) found.add(`${id} ${name} ${tenant}`);
    }
  }
  return found;
}

async function expectForetold(t, change, make) {
  const before = await allowed(t);
  const { permissions } = await countLosses(new Store(t.repository), change, 100);
  try {
    await make();
  } catch (error: any) {
    if (['hierarchy_cycle', 'still_denied'].includes(error.code)) return 0;
    throw error;
  }
  const after = await allowed(t, change.renamed);
  const lost = new Set([...before].filter((it) => !after.has(it)).map((it) => it.replace(/ \w+$/, '')));
  const amountOf = (name) => [...lost].filter((it) => it.endsWith(` ${name}`)).length;
  const foretold = PERMISSIONS.map((name) => permissions.find((it) => it.name === name)?.users ?? 0);
  expect({ change, amounts: foretold }).toEqual({ change, amounts: PERMISSIONS.map(amountOf) });
  return lost.size;
}

describe('the count of losses', () => {
  it.each([1, 2, 3, 4])('foretells what checks answer after each step of a random history (seed %d)', async (seed) => {
    const t = await boot({ authz: { cache: { enabled: true } } });
    const pick = randomOf(seed * 7919);
    await t.authz.definitions.apply({
      permissions: GRANTS,
      groups: Object.fromEntries(GROUPS.map((name) => [name, { permissions: [pick(GRANTS), pick(PERMISSIONS)] }])),
      users: Object.fromEntries(
        USERS.map((id) => [id, { groups: [pick(GROUPS), { name: pick(GROUPS), tenant: pick(['acme', 'beta']) }] }]),
      ),
    });
    for (const tenant of ['acme', 'beta']) {
      await t.authz.forTenant(tenant).groups.create('@own', { permissions: [pick(GRANTS)] });
      await t.authz.forTenant(tenant).groups.include('@own', pick(GROUPS));
      await (await t.authz.forUser(pick(USERS), { tenant })).addGroup('@own');
    }
    let lost = 0;
    for (let step = 0; step < 20; step++) lost += await expectForetold(t, ...(await randomChange(t, pick)));
    const [group, permission] = [pick(GROUPS), pick(['a.*', 'c.*'])];
    lost += await expectForetold(t, { deleted: { group: [group] } }, () => t.authz.groups.delete(group));
    await expectForetold(t, { deleted: { permission: [permission] } }, () => t.authz.permissions.delete(permission));
    const renamed = { from: 'a.x', to: 'c.new' };
    await expectForetold(t, { renamed }, () => t.authz.permissions.update('a.x', { name: 'c.new' }));
    expect(lost).toBeGreaterThan(5);
  });

  it('reads on where a repository returns fewer users than it is asked for', async () => {
    const t = await boot();
    const users = Object.fromEntries(range(7).map((at) => [`u${at}`, { groups: ['g'] }]));
    await t.authz.definitions.apply({ groups: { g: { permissions: ['a.x'] } }, users });
    const pageUserIds = t.repository.pageUserIds.bind(t.repository);
    jest
      .spyOn(t.repository, 'pageUserIds')
      .mockImplementation((filter, page) => pageUserIds(filter, { ...page, limit: 3 }));
    expect(await countLosses(new Store(t.repository), { deleted: { group: ['g'] } }, 100)).toMatchObject({
      users: 7,
      isPartial: false,
    });
  });
});

describe.each(ENGINES)('the count of losses on %s', (engine) => {
  const t = sharedApp(engine);
  const count = (change, most = 100) => countLosses(new Store(t.repository), change, most);

  it('leaves out who keeps a permission another way, and whose assignment has expired', async () => {
    await t.authz.definitions.apply({
      groups: {
        editor: { permissions: ['a.x', 'a.y'] },
        chief: { includes: ['editor'] },
        all: { permissions: ['a.*'] },
      },
      users: {
        plain: { groups: ['editor'] },
        above: { groups: ['chief'], permissions: ['a.y'] },
        covered: { groups: ['editor', 'all'] },
        partly: { groups: ['editor', { name: 'all', tenant: 'acme' }] },
      },
    });
    await (await t.authz.forUser('gone')).addGroup('editor', { expiresAt: new Date(1000) });
    expect(await count({ deleted: { group: ['editor'] } })).toEqual({
      users: 3,
      permissions: [
        { name: 'a.x', users: 3 },
        { name: 'a.y', users: 2 },
      ],
      groups: [{ name: 'editor', users: 4 }],
      isPartial: false,
      narrowed: { group: ['editor', 'chief'], permission: [] },
    });
    const swap = { add: [grant('editor', 'a.*')], remove: [grant('editor', 'a.x')] };
    expect(await count({ links: swap })).toMatchObject({ users: 0, permissions: [] });
    const again = [member('plain', 'editor')];
    expect(await count({ assignments: { add: again, remove: again } })).toMatchObject({ users: 0, groups: [] });
  });

  it('compares hundreds of permissions, and stops at the number of users that it is given', async () => {
    const permissions = range(600).map((at) => `many.p${at}`);
    const users = Object.fromEntries(range(5).map((at) => [`u${at}`, { groups: ['big'] }]));
    await t.authz.definitions.apply({ permissions, groups: { big: { permissions: ['many.*'] } }, users });
    const change = { links: { remove: [grant('big', 'many.*')] } };
    const all = await count(change, 5);
    expect([all.users, all.permissions.length, all.isPartial]).toEqual([5, 601, false]);
    expect(await count(change, 4)).toMatchObject({ users: 4, isPartial: true });
  });

  it("says that it is partial when it has left out tenants' groups", async () => {
    await t.authz.groups.create('base', { permissions: ['a.*'] });
    for (const tenant of ['t1', 't2', 't3']) {
      await t.authz.forTenant(tenant).groups.create('@own');
      await t.authz.forTenant(tenant).groups.include('@own', 'base');
    }
    expect(await count({ deleted: { group: ['base'] } }, 2)).toMatchObject({ users: 0, isPartial: true });
    expect(await count({ deleted: { group: ['base'] } }, 3)).toMatchObject({ users: 0, isPartial: false });
  });
});
