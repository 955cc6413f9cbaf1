import { beforeEach, describe, expect, it } from '@jest/globals';
import { ENGINES, expectError, sharedApp } from '../support/app.js';

describe.each(ENGINES)('tables filled by hand on %s', (engine) => {
  const t = sharedApp(engine);
  const run = (statement) => t.dataSource.query(statement);

  beforeEach(async () => {
    await run(`INSERT INTO auth_groups (id, name) VALUES (1, 'ÉDITEUR'), (2, 'plain')`);
    await run(
      `INSERT INTO auth_permissions (id, name) VALUES (1, ' Posts.Edit'), (2, 'Media.*'), (3, 'nodot'), (4, 'a*')`,
    );
    await run('INSERT INTO auth_permissions_groups (group_id, permission_id) VALUES (1, 1), (1, 3), (1, 4)');
    await run('INSERT INTO auth_groups_users (user_id, group_id) VALUES (7, 1)');
    await run(`INSERT INTO auth_permissions_users (user_id, permission_id) VALUES ('7', 2), ('7', 4)`);
  });

  it('lets the library add rows after rows typed with their ids', async () => {
    await t.authz.permissions.create('a.a', 'a.b', 'a.c', 'a.d', 'a.e', 'a.f');
    await t.authz.groups.create('next');
    expect([(await t.authz.permissions.list()).total, (await t.authz.groups.list()).total]).toEqual([10, 3]);
  });

  it('counts a name in capitals, and no malformed one', async () => {
    const user = await t.authz.forUser(7);
    expect(user.toJSON()).toEqual({ id: '7', groups: ['éditeur'], permissions: ['media.*', 'posts.edit'] });
    expect([user.can('posts.edit'), user.can('media.x'), user.can('a.b'), user.inGroup('Éditeur')]).toEqual([
      true,
      true,
      false,
      true,
    ]);
    await expectError(() => user.can('nodot'), 'invalid_name');
  });

  it('finds, assigns and revokes a name in capitals without making a second', async () => {
    await t.authz.groups.create('éditeur');
    await (await t.authz.forUser(8)).addGroup('éditeur');
    await (await t.authz.forUser(7)).removeGroup('éditeur');
    expect(await t.authz.groups.list({ search: 'édit' })).toEqual({
      total: 1,
      items: [{ name: 'éditeur', description: null }],
    });
    expect((await t.authz.permissions.holders('posts.edit')).items.map(({ userId }) => userId)).toEqual(['8']);
  });

  it('takes two spellings of a name for one group', async () => {
    await run(`INSERT INTO auth_groups (id, name) VALUES (3, 'PLAIN')`);
    await run(`INSERT INTO auth_groups_users (user_id, group_id) VALUES ('9', 2), ('9', 3)`);
    await run(`INSERT INTO auth_groups_users (user_id, group_id) VALUES ('10', 3)`);
    await t.authz.groups.include('plain', 'éditeur');
    expect((await t.authz.forUser(10)).can('posts.edit')).toBe(true);
    await expectError(t.authz.groups.update('plain', { name: 'other' }), 'name_taken', 'several rows');
    await (await t.authz.forUser(9)).removeGroup('plain');
    expect((await t.authz.forUser(9)).getGroups()).toEqual([]);
  });

  it('gets to the end of a cycle', async () => {
    await run('INSERT INTO auth_groups_groups (group_id, included_group_id) VALUES (1, 2), (2, 1)');
    expect((await t.authz.forUser(7)).getGroups()).toEqual(['plain', 'éditeur']);
    expect((await t.authz.permissions.holders('posts.edit')).total).toBe(1);
  });

  it('refuses an expiry that is typed as a date', async () => {
    await expect(run(`UPDATE auth_groups_users SET expires_at_ms = '2020-01-01 00:00:00'`)).rejects.toMatchObject({
      name: 'QueryFailedError',
    });
  });

  it('carries on after the revision row is deleted', async () => {
    await t.authz.groups.create('one');
    await run('DELETE FROM auth_revision');
    expect((await t.authz.forUser(7)).can('posts.edit')).toBe(true);
    await t.authz.groups.create('two');
    expect((await t.authz.audit.list()).items.map(({ group }) => group)).toEqual(['two', 'one']);
  });
});
