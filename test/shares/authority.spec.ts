import { beforeEach, describe, expect, it } from '@jest/globals';
import { ENGINES, expectError, openTransaction } from '../support/app.js';
import { driveApp } from '../support/drive.js';
import { expectRefusal } from '../support/stores.js';

const [SOON, LATER] = [new Date('2100-01-01'), new Date('2101-01-01')];

describe.each(ENGINES)('sharing on the authority of a user, on %s,', (engine) => {
  const t = driveApp(engine);
  const user = (id, tenant: string | null = 'acme') => t.authz.forUser(id, { tenant });
  const refused = (write, part) => expectRefusal(t, write, part);
  let top, inner, file, by;
  beforeEach(async () => {
    [top, inner, file] = [await t.folder(1, null), await t.folder(2, 1), await t.file(1, 2)];
    await t.shares.add(top, { user: 'ed', as: 'editor' });
    await t.shares.add(inner, { user: 'vi', as: 'viewer' });
    by = await user('ed');
  });

  it('gives and takes what they hold on that row', async () => {
    await t.shares.add(file, { user: 'new', as: 'editor' }, { by });
    await t.shares.add(file, { group: 'team', as: 'viewer' }, { by: await user('vi', null) });
    expect((await t.authz.audit.list({}, { limit: 2 })).items.map(({ actor }) => actor)).toEqual(['vi', 'ed']);
    await t.shares.removeAll(file, { by });
    expect((await t.shares.list(file)).total).toBe(0);
  });

  it('is refused what they lack there, and to a stranger or in another tenant', async () => {
    const [viewer, foreign] = [await user('vi'), await user('ed', 'globex')];
    await t.shares.add(file, { user: 'new', as: 'editor' });
    await refused(() => t.shares.add(file, { user: 'x', as: 'editor' }, { by: viewer }), '"docs.edit"');
    await refused(() => t.shares.remove(file, { user: 'new' }, { by: viewer }), '"docs.edit"');
    await refused(
      () => t.shares.add(file, { user: 'x', as: 'blocked' }, { by }),
      '"docs.*", which the group "blocked" denies',
    );
    await refused(() => t.shares.add(top, { user: 'x', as: 'team' }, { by: viewer }), 'no permission');
    await refused(() => t.shares.remove(top, { user: 'nobody' }, { by: viewer }), 'no permission');
    await refused(() => t.shares.add(file, { user: 'x', as: 'viewer' }, { by: foreign }), 'You act in tenant');
    await refused(() => t.authz.forTenant('acme').removeUser('new', { by: viewer }), '"docs.edit"');
    await t.authz.forTenant('acme').removeUser('new', { by });
    expect((await t.shares.ofUser('new')).total).toBe(0);
  });

  it('lasts no longer than their share, or than their membership of its group', async () => {
    await t.shares.add(top, { user: 'temp', as: 'viewer', expiresAt: SOON });
    await t.shares.add(top, { group: 'team', as: 'viewer' });
    await (await user('member')).addGroup('team', { expiresAt: SOON });
    for (const by of [await user('temp'), await user('member')]) {
      for (const expiresAt of [null, LATER])
        await refused(() => t.shares.add(file, { user: 'x', as: 'viewer', expiresAt }, { by }), 'for longer');
      await t.shares.add(file, { user: 'x', as: 'viewer', expiresAt: SOON }, { by });
    }
  });

  it('lets them leave, but not help themselves', async () => {
    await t.shares.add(file, { user: 'ed', as: 'blocked' });
    await refused(() => t.shares.add(inner, { user: 'ed', as: 'viewer' }, { by }), 'with yourself');
    await refused(() => t.shares.remove(file, { user: 'ed' }, { by }), 'a denial of your own');
    await t.shares.remove(top, { user: 'ed' }, { by });
    expect((await t.shares.list(top)).total).toBe(0);
  });

  it('is refused where they are denied on the row or below it', async () => {
    const [beside, share] = [await t.folder(3, 1), { user: 'x', as: 'viewer' }];
    await t.shares.add(file, { group: 'team', as: 'blocked' });
    await by.addGroup('team');
    for (const row of [top, inner]) await refused(() => t.shares.add(row, share, { by }), 'A denial further down');
    await refused(() => t.shares.add(file, share, { by }), 'no permission');
    await t.shares.add(beside, share, { by });
  });

  it('guards a group that rows are shared with, or that is shut out of one', async () => {
    const [acme, member, root] = [t.authz.forTenant('acme'), await user('new'), await user('root')];
    await t.authz.definitions.apply({
      tenants: { acme: { groups: { '@in': {}, '@above': { includes: ['@in'] }, '@out': {} } } },
      users: { root: { permissions: ['*'] } },
    });
    await t.shares.add(top, { group: '@in', as: 'viewer' });
    await t.shares.add(await t.folder(9, null), { group: '@out', as: 'blocked' });
    for (const group of ['@in', '@above']) await refused(() => member.addGroup(group, { by }), 'the group "@in"');
    await by.addGroup('@in', '@out');
    await member.addGroup('@above', '@out', { by });
    for (const write of [() => member.removeGroup('@out', { by }), () => acme.groups.delete('@out', { by })])
      await refused(write, 'only someone with "*"');
    await refused(() => by.removeGroup('@out', { by }), 'a denial of your own');
    await member.removeGroup('@out', { by: root });
  });

  if (engine !== 'sqlite') {
    it("sees a share that was taken after the transaction's snapshot", async () => {
      const open = await openTransaction(t.dataSource, ({ manager }) =>
        manager.query('SELECT * FROM auth_shares_users'),
      );
      await t.shares.remove(top, { user: 'ed' });
      await expect(
        t.shares.add(file, { user: 'x', as: 'viewer' }, { by, manager: open.manager }),
      ).rejects.toMatchObject({ status: 403 });
      await expectError(t.shares.purge({ by }), 'invalid_argument', '"by"');
    });

    it('keeps no stranger waiting', async () => {
      const share = (row, id) => (options) => t.shares.add(row, { user: id, as: 'viewer' }, options);
      const open = [
        await openTransaction(t.dataSource, share(file, 'a')),
        await openTransaction(t.dataSource, share(file, 'b')),
      ];
      for (const { commit } of open) await commit();
      expect((await t.shares.list(file)).total).toBe(2);
    });
  }
});
