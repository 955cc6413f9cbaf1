import { inspect } from 'node:util';
import { beforeEach, describe, expect, it, jest } from '@jest/globals';
import { instanceToPlain } from 'class-transformer';
import { boot, ENGINES, expectError, sharedApp } from '../support/app.js';

describe.each(ENGINES)('a user on %s', (engine) => {
  const t = sharedApp(engine, { authz: { defaultGroup: 'Author' } });

  beforeEach(() =>
    t.authz.definitions.apply({
      permissions: ['posts.delete', 'users.ban'],
      groups: { author: { permissions: ['posts.create'] }, editor: { permissions: ['posts.create', 'posts.edit'] } },
    }),
  );

  it('has nothing at first', async () => {
    const user = await t.authz.forUser(1);
    expect(user.toJSON()).toEqual({ id: '1', groups: [], permissions: [] });
    expect([user.can('posts.create'), user.cant('posts.create'), user.inGroup('author')]).toEqual([false, true, false]);
  });

  it('reflects its own writes, as a fresh load does', async () => {
    const identity = { id: 1, passwordHash: 'secret' };
    const user = await t.authz.forUser(identity);
    await user.addGroup('Editor', 'author', 'author');
    await user.addPermission('users.ban', 'posts.edit');
    for (const seen of [user, await t.authz.forUser(user)]) {
      expect(seen.identity).toBe(identity);
      expect(inspect([seen, { ...seen }, instanceToPlain(seen)], { depth: null })).not.toContain('secret');
      expect(JSON.parse(JSON.stringify(seen))).toEqual({
        id: '1',
        groups: ['author', 'editor'],
        permissions: ['posts.create', 'posts.edit', 'users.ban'],
      });
      expect(seen.getDirectPermissions()).toEqual(['posts.edit', 'users.ban']);
      expect([seen.can('posts.delete', ' Posts.Edit'), seen.can('POSTS.create'), seen.inGroup('x', 'EDITOR')]).toEqual([
        true,
        true,
        true,
      ]);
      expect([seen.canAll('posts.delete', 'posts.edit'), seen.canAll('users.ban', 'posts.edit')]).toEqual([
        false,
        true,
      ]);
    }
    await user.removeGroup('editor');
    await user.removePermission('posts.edit');
    expect(user.getPermissions()).toEqual(['posts.create', 'users.ban']);
  });

  it('throws for a check with no name or a malformed one, even beside a name that it has', async () => {
    const user = await t.authz.forUser(1);
    await user.addPermission('*');
    const faults = {
      can: 'can() got no permission',
      cant: 'got no permission',
      canAll: 'canAll() got no permission',
      inGroup: 'inGroup() got no group',
    };
    for (const [check, fault] of Object.entries(faults))
      await expectError(() => user[check](), 'invalid_argument', fault);
    for (const check of ['can', 'cant', 'canAll'])
      await expectError(() => user[check]('a.b', 'admin'), 'invalid_name', '"admin"');
    await expectError(() => user.can('admin'), 'invalid_name');
  });

  it('answers cant only when it has none of the names, and explains no malformed one', async () => {
    const user = await t.authz.forUser(1);
    await user.addGroup('author');
    expect([user.cant('posts.create', 'users.ban'), user.cant('posts.edit', 'users.ban')]).toEqual([false, true]);
    await expectError(() => user.explain('admin'), 'invalid_name', '"admin"');
  });

  it('is a snapshot, which the write of another object for the same user leaves alone', async () => {
    const [earlier, writer] = [await t.authz.forUser(1), await t.authz.forUser(1)];
    await writer.addGroup('author');
    expect([earlier, writer, await t.authz.forUser(earlier)].map((user) => user.getGroups())).toEqual([
      [],
      ['author'],
      ['author'],
    ]);
  });

  it('syncs to exactly the given set, whatever its snapshot held', async () => {
    const stale = await t.authz.forUser(1);
    const fresh = await t.authz.forUser(1);
    await fresh.addGroup('editor');
    await fresh.addPermission('users.ban');
    await stale.syncGroups(['author']);
    await stale.syncPermissions([]);
    expect((await t.authz.forUser(1)).toJSON()).toEqual({ id: '1', groups: ['author'], permissions: ['posts.create'] });
  });

  it('refuses an unknown name with a suggestion, and changes nothing', async () => {
    const user = await t.authz.forUser(1);
    await user.addGroup('author');
    const before = await t.authz.definitions.export();
    await expectError(user.addGroup('editor', 'editr'), 'unknown_group', '"editr"', 'Did you mean "editor"?');
    await expectError(user.syncGroups(['nobody']), 'unknown_group');
    await expectError(user.addPermission('x.*', 'posts.delte'), 'unknown_permission', 'Did you mean "posts.delete"?');
    await expectError(user.syncGroups('editor' as any), 'invalid_argument', 'The groups must be an array');
    await expectError(t.authz.forUser(1, { tennant: 'a' } as any), 'invalid_argument', 'The options of forUser()');
    await expectError(user.addGroup(undefined), 'invalid_name');
    await expectError(user.addGroup('editor', { tenant: 'acme' } as any), 'invalid_argument', '"tenant"');
    expect(await t.authz.definitions.export()).toEqual(before);
  });

  it('takes adding what is there and removing what is not as no change', async () => {
    const user = await t.authz.forUser(1);
    await user.addGroup('author');
    const { total } = await t.authz.audit.list();
    await user.addGroup('author', undefined);
    await user.addGroup();
    await user.removeGroup('editor', 'nobody');
    await user.removePermission('posts.create');
    expect((await t.authz.audit.list()).total).toBe(total);
    expect(user.can('posts.create')).toBe(true);
  });

  it('is told apart from ids that a database would equate', async () => {
    const ids = [
      'abc',
      'ABC',
      'abc ',
      'ábc',
      '0',
      '00',
      '7',
      '7.0',
      '😀',
      '😁',
      `'; DROP TABLE {auth_groups} -- ? $1 \\`,
      '𐐨'.repeat(255),
    ];
    for (const [at, id] of ids.entries()) await (await t.authz.forUser(id)).addPermission(`p${at}.*`);
    for (const [at, id] of ids.entries()) expect((await t.authz.forUser(id)).getPermissions()).toEqual([`p${at}.*`]);
    expect((await t.authz.forUser(0)).getPermissions()).toEqual(['p4.*']);
  });

  it('joins the default group, and is removed from everything', async () => {
    await t.authz.addToDefaultGroup({ id: 1 });
    await t.authz.addToDefaultGroup(2);
    await (await t.authz.forUser(1, { tenant: 'acme' })).addPermission('users.ban');
    expect((await t.authz.forUser(1)).getGroups()).toEqual(['author']);
    await t.authz.removeUser(1);
    expect((await t.authz.definitions.export()).users).toEqual({ 2: { groups: ['author'], permissions: [] } });
  });

  it('is written through saveUserPivot, as a difference', async () => {
    const user = await t.authz.forUser(1);
    await user.addGroup('author');
    const save = jest.spyOn(t.repository, 'saveUserPivot');
    await user.syncGroups(['editor']);
    const row = { userId: '1', tenant: null, kind: 'group', expiresAt: null };
    expect(save.mock.calls.map(([difference]) => difference)).toEqual([
      { add: [{ ...row, name: 'editor' }], remove: [{ ...row, name: 'author' }] },
    ]);
    save.mockRestore();
  });
});

it('says so when there is no default group', async () => {
  await expectError((await boot()).authz.addToDefaultGroup(1), 'no_default_group', '"defaultGroup"');
});
