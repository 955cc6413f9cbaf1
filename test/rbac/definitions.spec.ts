import { beforeEach, describe, expect, it } from '@jest/globals';
import { boot, ENGINES, expectError, range, sharedApp } from '../support/app.js';

const DOCUMENT = {
  permissions: ['posts.create', { name: 'posts.edit', description: 'Any post' }],
  groups: {
    author: { permissions: ['posts.create'] },
    editor: { description: 'Edits', permissions: ['posts.*', 'media.upload'], includes: ['author'] },
  },
  users: {
    42: {
      groups: ['editor', { name: 'author', tenant: 'acme', expiresAt: '2130-01-01T02:00:00+02:00' }],
      permissions: ['users.ban'],
    },
  },
};

describe.each(ENGINES)('definitions on %s', (engine) => {
  const t = sharedApp(engine);
  const apply = (document, options?) => t.authz.definitions.apply(document, options);
  const exported = () => t.authz.definitions.export();

  beforeEach(() => apply(DOCUMENT));

  it('exports what was applied', async () => {
    expect(await exported()).toEqual({
      permissions: [
        'media.upload',
        'posts.*',
        'posts.create',
        { name: 'posts.edit', description: 'Any post' },
        'users.ban',
      ],
      groups: {
        author: { permissions: ['posts.create'], includes: [] },
        editor: { description: 'Edits', permissions: ['media.upload', 'posts.*'], includes: ['author'] },
      },
      users: {
        42: {
          groups: ['editor', { name: 'author', tenant: 'acme', expiresAt: '2130-01-01T00:00:00.000Z' }],
          permissions: ['users.ban'],
        },
      },
    });
  });

  it('changes nothing the second time, pruning or not', async () => {
    const { total } = await t.authz.audit.list();
    expect((await apply(DOCUMENT)).changed).toBe(false);
    expect((await apply(DOCUMENT, { prune: true })).changed).toBe(false);
    expect((await apply(await exported(), { prune: true })).changed).toBe(false);
    expect((await t.authz.audit.list()).total).toBe(total);
  });

  it('carries a store over to an empty one, odd names included', async () => {
    await apply(
      JSON.parse('{"groups":{"__proto__":null,"constructor":{}},"users":{"__proto__":{"groups":["__proto__"]}}}'),
    );
    const other = await boot();
    await other.authz.definitions.apply(JSON.parse(JSON.stringify(await exported())));
    expect(JSON.stringify(await other.authz.definitions.export())).toBe(JSON.stringify(await exported()));
    expect((await other.authz.forUser('__proto__')).getGroups()).toEqual(['__proto__']);
  });

  it('only adds without prune', async () => {
    const before = await exported();
    await apply({
      permissions: ['posts.edit'],
      groups: { editor: { permissions: [] } },
      users: { 42: { groups: [{ name: 'author', tenant: 'acme' }] } },
    });
    expect(await exported()).toEqual(before);
  });

  it('reports a dry run and writes nothing', async () => {
    const before = await exported();
    const document = { groups: { editor: { permissions: ['a.b'] }, viewer: {} }, users: { 7: { groups: ['viewer'] } } };
    const summary = await apply(document, { prune: true, dryRun: true });
    expect(await exported()).toEqual(before);
    expect(summary).toMatchObject({
      changed: true,
      permissions: { created: ['a.b'], updated: [], deleted: [] },
      groups: { created: ['viewer'], updated: ['editor'], deleted: ['author'] },
      links: { added: [{ group: 'editor', kind: 'permission', name: 'a.b' }] },
      assignments: { added: [{ userId: '7', name: 'viewer' }] },
    });
    expect(await apply(document, { prune: true })).toEqual(summary);
  });

  it('prunes each section that is there to exactly what it lists', async () => {
    await apply(
      { permissions: [], groups: { editor: { permissions: ['posts.edit'] } }, users: { 7: { groups: ['editor'] } } },
      { prune: true },
    );
    expect(await exported()).toEqual({
      permissions: [{ name: 'posts.edit', description: 'Any post' }],
      groups: { editor: { permissions: ['posts.edit'], includes: [] } },
      users: { 7: { groups: ['editor'], permissions: [] } },
    });
  });

  it('prunes an expiry, a description and an include that are not listed', async () => {
    const inAcme = { name: 'author', tenant: 'acme' };
    await apply(
      { permissions: ['posts.edit'], groups: { author: {}, editor: {} }, users: { 42: { groups: [inAcme] } } },
      { prune: true },
    );
    const empty = { permissions: [], includes: [] };
    expect(await exported()).toEqual({
      permissions: ['posts.edit'],
      groups: { author: empty, editor: empty },
      users: { 42: { groups: [inAcme], permissions: [] } },
    });
  });

  it('prunes no section that is absent or null, and no name that is used', async () => {
    const before = await exported();
    await apply({}, { prune: true });
    await apply({ permissions: null, groups: null, users: null }, { prune: true });
    await apply({ groups: { editor: DOCUMENT.groups.editor } }, { prune: true });
    await apply({ permissions: [...DOCUMENT.permissions, 'media.upload', 'users.ban'] }, { prune: true });
    expect(await exported()).toEqual(before);
  });

  it('refuses to prune what an absent section still assigns', async () => {
    const before = await exported();
    await expectError(apply({ groups: { author: {} } }, { prune: true }), 'still_assigned', '"editor"', 'user "42"');
    await expectError(
      apply({ permissions: ['users.ban', 'posts.create'] }, { prune: true }),
      'still_assigned',
      '"media.upload"',
      'group "editor"',
    );
    expect(await exported()).toEqual(before);
  });

  it.each([
    [null, 'invalid_document', 'At the top'],
    [{ grups: {} }, 'invalid_document', 'Did you mean "groups"?'],
    [{ groups: ['a'] }, 'invalid_document', 'At groups of'],
    [{ groups: { a: ['x.y'] } }, 'invalid_document', 'At groups.a of'],
    [{ groups: { a: { permissions: 'x.y' } } }, 'invalid_document', 'At groups.a.permissions of'],
    [{ groups: { 'a b': { permissions: ['x.y', 'x'] } } }, 'invalid_name', 'At groups["a b"].permissions[1] of'],
    [{ groups: { a: {}, A: {} } }, 'invalid_document', 'listed twice'],
    [
      {
        permissions: [
          { name: 'a.b', description: 'x' },
          { name: 'a.b', description: 'y' },
        ],
      },
      'invalid_document',
      'listed twice',
    ],
    [{ groups: { a: { includes: ['b'] }, b: { includes: ['a'] } } }, 'hierarchy_cycle', '"a"'],
    [{ permissions: ['new.one'], users: { 1: { groups: ['editr'] } } }, 'unknown_group', 'Did you mean "editor"?'],
    [{ users: { '': {} } }, 'invalid_id', 'user id'],
    [{ users: { 1: { groups: [{ name: 'editor', tennant: 'a' }] } } }, 'invalid_document', '"tennant"'],
    [
      { users: { 1: { groups: ['editor', { name: 'editor', expiresAt: '2130-01-01' }] } } },
      'invalid_document',
      'listed twice',
    ],
    [{ users: { 1: { groups: [{ name: 'editor', expiresAt: '2130-02-30' }] } } }, 'invalid_document', 'no such moment'],
    [
      { users: { 1: { groups: [{ name: 'editor', expiresAt: '2130-01-01T10:00' }] } } },
      'invalid_document',
      'time zone',
    ],
    [{ users: { 1: { groups: [{ name: 'editor', expiresAt: '01/02/2130' }] } } }, 'invalid_document', 'year first'],
  ])('refuses %j and changes nothing', async (document, code, part) => {
    const before = await exported();
    await expectError(apply(document), code, part);
    expect(await exported()).toEqual(before);
  });

  it('refuses a flag that is no boolean', () =>
    expectError(apply({ users: {} }, { prune: 'false' }), 'invalid_argument', '"prune"'));
});

it('applies a document of any size in at most ten steps for each kind of row', async () => {
  const { authz } = await boot();
  const permissions = range(120_000).map((at) => `p.n${at}`);
  const steps: number[] = [];
  await authz.definitions.apply({ permissions }, { onProgress: (written) => steps.push(written) });
  expect(steps).toEqual(range(10).map((step) => 12_000 * (step + 1)));
});
