import { beforeEach, describe, expect, it } from '@jest/globals';
import { createChecker } from 'nestjs-authz/client';
import { fakeUser } from 'nestjs-authz/testing';
import { boot, describeServers, expectError, openTransaction, range, temporaryDatabase } from '../support/app.js';
import { advanceClock } from '../support/cache.js';
import { emptyApp, STORES } from '../support/stores.js';

const DOCUMENT = {
  permissions: ['posts.edit', 'posts.delete', 'billing.pay'],
  groups: { admin: { permissions: ['*'] }, intern: { includes: ['frozen'] }, frozen: { denies: ['billing.*'] } },
  users: { 1: { groups: ['admin'] }, 2: { groups: ['admin', { name: 'intern', tenant: 'acme' }] } },
};

describe('a denial', () => {
  it.each([0, 9])('beats every grant, beside %d other wildcards', (others) => {
    const denials = ['posts.delete', 'billing.*', ...range(others).map((at) => `other${at}.*`)];
    const user = fakeUser({ permissions: ['*', 'posts.*', 'billing.pay', 'billing.cards.*'], denials });
    const names = ['posts.edit', 'posts.drafts.*', 'billings.pay', 'Posts.Delete', 'posts.*', 'billing.a.b', '*'];
    for (const { can } of [{ can: (name) => user.can(name) }, createChecker(JSON.parse(JSON.stringify(user)))])
      expect(names.map((name) => can(name))).toEqual([true, true, true, false, false, false, false]);
    expect([user.getPermissions(), user.toJSON().denials]).toEqual([['*', 'posts.*'], denials.sort()]);
    expect(user.explain('posts.*')).toEqual({ allowed: false, denial: 'posts.delete', via: [] });
  });

  it('is in the JSON only if there is one, and has to be a list there', () => {
    expect(Object.keys(fakeUser().toJSON())).toEqual(['id', 'groups', 'permissions']);
    expect(() => createChecker({ groups: [], permissions: ['*'], denials: null as any })).toThrow('"denials"');
  });

  it.each([true, false])('of a resolved group throws, with the cache %s', async (enabled) => {
    const { authz } = await boot({ authz: { resolveGroups: (user) => user.role, cache: { enabled } } });
    await authz.definitions.apply(DOCUMENT);
    for (const role of ['intern', 'intern', 'frozen'])
      await expectError(authz.forUser({ id: 1, role }), 'invalid_option', `"${role}", which has denials`);
    const user = await authz.forUser({ id: 2, role: 'admin' }, { tenant: 'acme' });
    expect([user.can('posts.edit'), user.can('billing.pay')]).toEqual([true, false]);
  });
});

describe.each(STORES)('denials in %s', (store) => {
  const t = emptyApp(store);
  const user = (id, tenant?) => t.authz.forUser(id, { tenant });
  const can = async (id, name, tenant?) => (await user(id, tenant)).can(name);
  const holders = async (name) => (await t.authz.permissions.holders(name)).items.map(({ userId }) => userId);
  beforeEach(() => t.authz.definitions.apply(DOCUMENT));

  it("count in their tenant, through includes, and leave a user's groups alone", async () => {
    const intern = await user(2, 'acme');
    expect([intern.explain('billing.pay'), intern.getGroups(), await can(2, 'billing.pay', 'globex')]).toEqual([
      { allowed: false, denial: 'billing.*', via: ['intern', 'frozen'] },
      ['admin', 'frozen', 'intern'],
      true,
    ]);
    expect(await t.gate.forUser(intern).allows('billing.pay')).toBe(false);
    await t.authz.groups.removeDenial('frozen', 'billing.*');
    await t.authz.groups.deny('frozen', 'posts.edit');
    expect((await user(2, 'acme')).getDenials()).toEqual(['posts.edit']);
    expect(await t.authz.groups.get('frozen')).toMatchObject({ permissions: [], denies: ['posts.edit'] });
  });

  it('of a user hold at once, are audited, and end with their expiry', async () => {
    const [one, expiresAt] = [await user(1), new Date(Date.now() + 60_000)];
    await one.deny('posts.edit', { expiresAt });
    expect([one.can('posts.edit'), await can(1, 'posts.edit', 'acme')]).toEqual([false, false]);
    expect([await holders('posts.edit'), await holders('posts.*'), await holders('posts.delete')]).toEqual([
      ['2'],
      ['2'],
      ['1', '2'],
    ]);
    expect((await t.authz.audit.list({ userId: 1 })).items[0]).toMatchObject({
      action: 'user.denial_added',
      permissions: ['posts.edit'],
      details: { expiresAt: expiresAt.toISOString() },
    });
    advanceClock(60_000);
    expect([one.can('posts.edit'), await holders('posts.edit'), await t.authz.purgeExpired()]).toEqual([
      true,
      ['1', '2'],
      1,
    ]);
  });

  it('are lifted only where they were made', async () => {
    await (await user(1)).deny('posts.edit');
    await expectError((await user(1, 'acme')).removeDenial('posts.edit'), 'held_globally');
    await expectError((await user(1)).deny('posts.eidt'), 'unknown_permission', 'Did you mean "posts.edit"');
    await (await user(1)).removeDenial('posts.edit');
    expect(await can(1, 'posts.edit')).toBe(true);
  });

  it('outlast syncs, a rename, and a prune that has no "denies"', async () => {
    await (await user(1)).deny('posts.edit');
    await (await user(1)).syncPermissions([]);
    await t.authz.groups.syncPermissions('frozen', []);
    await t.authz.definitions.apply({ ...DOCUMENT, groups: { ...DOCUMENT.groups, frozen: {} } }, { prune: true });
    await t.authz.groups.deny('intern', 'posts.edit');
    await Promise.all([user(1), user(2, 'acme')]);
    await t.authz.permissions.update('posts.edit', { name: 'posts.change' });
    expect([(await user(1)).getDenials(), (await user(2, 'acme')).getDenials()]).toEqual([
      ['posts.change'],
      ['billing.*', 'posts.change'],
    ]);
  });

  it('are exported, and pruned where the document has "denies"', async () => {
    await (await user(1, 'acme')).deny('posts.edit');
    const document = await t.authz.definitions.export();
    expect([document.users[1].denies, document.users[2].denies]).toEqual([
      [{ name: 'posts.edit', tenant: 'acme' }],
      undefined,
    ]);
    expect((await t.authz.definitions.apply(document, { prune: true })).changed).toBe(false);
    document.users[1].denies = document.groups.frozen.denies = [];
    expect((await t.authz.definitions.apply(document, { prune: true })).denials).toEqual({
      added: [],
      removed: [
        { group: 'frozen', kind: 'denial', name: 'billing.*' },
        { userId: '1', tenant: 'acme', kind: 'denial', name: 'posts.edit', expiresAt: null },
      ],
    });
  });

  it('refuse the deletion or rename that would lift them', async () => {
    const { groups, permissions, definitions } = t.authz;
    await (await user(1)).deny('posts.edit');
    for (const write of [
      () => permissions.delete('posts.edit'),
      () => permissions.delete('billing.*'),
      () => permissions.update('billing.pay', { name: 'money.pay' }),
      () => groups.delete('frozen'),
      () => groups.delete('intern'),
      () => definitions.apply({ permissions: [] }, { prune: true }),
      () => definitions.apply({ groups: { admin: {} }, users: {} }, { prune: true, dryRun: true }),
    ])
      await expectError(write, 'still_denied');
    await permissions.update('billing.pay', { name: 'billing.cards.pay' });
    await (await user(2, 'acme')).removeGroup('intern');
    await groups.delete('intern');
    await groups.delete('frozen');
    await t.authz.removeUser(1);
    await permissions.delete('posts.edit');
    expect(await definitions.export()).toMatchObject({
      permissions: ['*', 'billing.*', 'billing.cards.pay', 'posts.delete'],
    });
  });
});

describeServers('a deletion on %s', (engine) => {
  it.each([
    ['deny', 'permissions', 'posts.edit'],
    ['addGroup', 'groups', 'spare'],
  ])('sees a call of %s that is committed while it waits', async (method, catalog, name) => {
    const t = await boot({ database: await temporaryDatabase(engine) });
    await t.authz.definitions.apply({ groups: { spare: { denies: ['a.b'] } }, permissions: ['posts.edit'] });
    const user = await t.authz.forUser(1);
    const open = await openTransaction(t.dataSource, (options) => user[method](name, options));
    const refused = expectError(t.authz[catalog].delete(name), 'still_denied');
    for (let turns = 0; turns < 30; turns++) await t.dataSource.query('SELECT 1');
    await open.commit();
    await refused;
  });
});
