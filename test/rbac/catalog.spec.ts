import { beforeEach, describe, expect, it } from '@jest/globals';
import { ENGINES, expectError, sharedApp } from '../support/app.js';

describe.each(ENGINES)('groups and permissions on %s', (engine) => {
  const t = sharedApp(engine);

  beforeEach(async () => {
    await t.authz.permissions.create('posts.create', 'Posts.Edit', 'posts.create');
    await t.authz.groups.create('Editor', {
      description: `Edits <b>"all"</b> 'posts' \\ 😀`,
      permissions: ['posts.edit'],
    });
    await (await t.authz.forUser(1)).addGroup('editor');
  });

  it('gets a group, and null for none', async () => {
    await t.authz.groups.create('editor', { description: 'Another' });
    expect(await t.authz.groups.get('EDITOR')).toEqual({
      name: 'editor',
      description: `Edits <b>"all"</b> 'posts' \\ 😀`,
      permissions: ['posts.edit'],
      includes: [],
    });
    expect(await t.authz.groups.get('éditor')).toBeNull();
  });

  it('creates no group whose permissions are unknown', async () => {
    await expectError(
      t.authz.groups.create('new', { permissions: ['posts.craete'] }),
      'unknown_permission',
      '"posts.create"',
    );
    await expectError(t.authz.groups.create('new', { description: 'x'.repeat(1001) }), 'invalid_argument', '1000');
    expect(await t.authz.groups.get('new')).toBeNull();
  });

  it("adds, removes and syncs a group's permissions", async () => {
    const held = async () => (await t.authz.forUser(1)).getPermissions();
    await t.authz.groups.addPermission('editor', 'posts.create', 'media.*');
    expect(await held()).toEqual(['media.*', 'posts.create', 'posts.edit']);
    await t.authz.groups.removePermission('editor', 'posts.edit', 'not.there');
    expect(await held()).toEqual(['media.*', 'posts.create']);
    await t.authz.groups.syncPermissions('editor', ['posts.edit', 'posts.create']);
    expect(await held()).toEqual(['posts.create', 'posts.edit']);
    await expectError(t.authz.groups.removePermission('editr', 'posts.edit'), 'unknown_group', '"editor"');
  });

  it('keeps holders through a rename', async () => {
    await t.authz.groups.update('editor', { name: 'Chief' });
    await t.authz.permissions.update('posts.edit', { name: 'posts.update', description: 'Any post' });
    expect((await t.authz.forUser(1)).toJSON()).toEqual({ id: '1', groups: ['chief'], permissions: ['posts.update'] });
    expect((await t.authz.groups.get('chief'))?.description).toContain('Edits');
    await t.authz.groups.update('chief', { description: null });
    expect((await t.authz.groups.list()).items).toEqual([{ name: 'chief', description: null }]);
  });

  it('refuses a rename onto a taken name, of nothing, or into a wildcard', async () => {
    await expectError(t.authz.permissions.update('posts.edit', { name: 'POSTS.create' }), 'name_taken');
    await expectError(t.authz.groups.update('nobody', { name: 'x' }), 'unknown_group');
    await expectError(t.authz.permissions.update('posts.edit', { name: '*' }), 'invalid_name');
  });

  it('gives nothing back when a deleted name is made again', async () => {
    await (await t.authz.forUser(2)).addPermission('posts.edit');
    await t.authz.permissions.delete('posts.edit');
    await t.authz.permissions.create('posts.edit');
    expect((await t.authz.permissions.holders('posts.edit')).total).toBe(0);
    await t.authz.groups.delete('editor');
    await t.authz.groups.delete('editor');
    await t.authz.groups.create('editor');
    expect((await t.authz.forUser(1)).getGroups()).toEqual([]);
  });

  it('pages and searches in one order, with no special characters', async () => {
    await t.authz.permissions.create('a_b.x', 'a-b.x', 'axb.x', 'ä.x', 'z.x');
    const names = async (page) => {
      const { items, total } = await t.authz.permissions.list(page);
      return [total, ...items.map(({ name }) => name)];
    };
    expect(await names({ search: '.X' })).toEqual([5, 'a-b.x', 'a_b.x', 'axb.x', 'z.x', 'ä.x']);
    expect(await names({ limit: 2, offset: 1 })).toEqual([7, 'a_b.x', 'axb.x']);
    expect(await names({ search: 'a_b' })).toEqual([1, 'a_b.x']);
    expect(await names({ search: 'Ä' })).toEqual([1, 'ä.x']);
    expect(await names({ search: '%' })).toEqual([0]);
    for (const page of [{ limit: 1001 }, { limit: '5' }, { offset: -1 }, { search: '\0' }, { page: 2 }, 5]) {
      await expectError(names(page), 'invalid_argument');
    }
  });

  it('lists each member once', async () => {
    await (await t.authz.forUser(1, { tenant: 'acme' })).addGroup('editor');
    await (await t.authz.forUser('ann')).addGroup('editor');
    const { items, total } = await t.authz.groups.members('editor');
    expect(total).toBe(2);
    expect(items.map(({ userId, assignments }) => [userId, assignments.map(({ tenant }) => tenant)])).toEqual([
      ['1', [null, 'acme']],
      ['ann', [null]],
    ]);
    expect(await t.authz.groups.members('editor', { search: 'nn' })).toMatchObject({
      total: 1,
      items: [{ userId: 'ann' }],
    });
  });
});
