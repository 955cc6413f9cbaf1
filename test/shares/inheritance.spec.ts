import { describe, expect, it } from '@jest/globals';
import { allOf, allowedTo, allowWhere, anyOf, noneOf } from 'nestjs-authz';
import { ENGINES, expectError, range, rolledBack } from '../support/app.js';
import { advanceClock } from '../support/cache.js';
import { driveApp, KEYS } from '../support/drive.js';

/** The numbers of the rows that a list, a filter and checks agree on, in the tenant and with none. */
async function seenBy(t, user, Entity = t.File, action = 'view', tenants: any[] = ['acme', null]) {
  const numbersOf = (rows) => rows.map(({ id }) => Number(/\d+$/.exec(id)![0])).sort((a, b) => a - b);
  const answers: number[][] = [];
  for (const tenant of tenants) {
    const gate = t.gate.with({ user, tenant });
    answers.push(numbersOf(await (await gate.scope(action, t.dataSource.createQueryBuilder(Entity, 's'))).getMany()));
    for (const select of [undefined, { id: true }])
      answers.push(numbersOf(await gate.filter(action, await t.dataSource.manager.find(Entity, { select }))));
  }
  expect(answers).toEqual(answers.map(() => answers[0]));
  return answers[0];
}

describe.each(ENGINES.flatMap((engine) => Object.keys(KEYS).map((keys) => [engine, keys])))(
  'shares on %s, with %s keys,',
  (engine, keys) => {
    const t = driveApp(engine, { keys });

    it('reach down the tree, follow a move, and stop at a denial', async () => {
      const [top, middle] = [
        await t.folder(1, null),
        await t.folder(2, 1),
        await t.folder(3, 2),
        await t.folder(4, null),
      ];
      const [, , , loose] = [await t.file(1, 1), await t.file(2, 3), await t.file(3, 4), await t.file(4, null)];
      await t.shares.add(top, { user: 1, as: 'editor' });
      await t.shares.add(loose, { user: 1, as: 'viewer' });
      expect([
        await seenBy(t, 1),
        await seenBy(t, 1, t.File, 'edit'),
        await seenBy(t, 1, t.Folder),
        await seenBy(t, 2),
      ]).toEqual([[1, 2, 4], [1, 2], [1, 2, 3], []]);
      expect([
        await seenBy(t, 1, t.File, 'own'),
        await seenBy(t, 1, t.Folder, 'own'),
        await seenBy(t, 1, t.File, 'near'),
      ]).toEqual([[4], [1], [1, 2]]);
      await t.dataSource.manager.update(t.Folder, t.keyOf(4), { parentId: t.keyOf(1) });
      await t.shares.add(middle, { user: 1, as: 'blocked' });
      expect(await seenBy(t, 1)).toEqual([1, 3, 4]);
      await t.dataSource.manager.remove(middle);
      await t.dataSource.manager.delete(t.File, t.keyOf(4));
      expect([await t.shares.purge(), (await t.shares.ofUser(1)).items]).toEqual([
        1,
        [
          {
            resource: 'folders',
            key: String(t.keyOf(1)),
            tenant: 'acme',
            user: '1',
            group: null,
            as: 'editor',
            expiresAt: null,
          },
        ],
      ]);
    });

    it('have allowedTo lead back through a parent, also round a cycle', async () => {
      await Promise.all([
        t.folder(1, 3),
        t.folder(2, 1, { ownerId: 1 }),
        t.folder(3, 2),
        t.folder(4, 5),
        t.folder(5, 4),
        t.folder(6, 3),
      ]);
      await Promise.all([t.file(1, 6), t.file(2, 4)]);
      expect([
        await seenBy(t, 1, t.Folder, 'manage'),
        await seenBy(t, 1, t.File, 'manage'),
        await seenBy(t, 2, t.File, 'manage'),
      ]).toEqual([[1, 2, 3, 6], [1], []]);
    });
  },
);

describe.each(ENGINES)('a share on %s', (engine) => {
  const t = driveApp(engine);
  const join = async (id, group, tenant?) => (await t.authz.forUser(id, { tenant })).addGroup(group);
  const holders = async (row) => (await t.shares.holders(row, 'docs.view')).items.map(({ userId }) => userId);

  it("with a group counts for its members, through includes, globally and in the row's tenant", async () => {
    const [folder, file] = [await t.folder(1, null), await t.file(1, 1)];
    await t.authz.definitions.apply({
      tenants: { acme: { groups: { '@sub': { includes: ['team'] }, '@role': { includes: ['viewer'] } } } },
    });
    await Promise.all([
      join(1, 'team'),
      join(2, '@sub', 'acme'),
      join(3, 'team', 'globex'),
      join(4, 'viewer', 'acme'),
      join(5, 'team'),
    ]);
    await t.shares.add(folder, { group: 'team', as: '@role' });
    await (await t.authz.forUser(5, { tenant: 'acme' })).deny('docs.view');
    expect(await Promise.all([1, 2, 3, 5].map((id) => seenBy(t, id)))).toEqual([[1], [1], [], []]);
    expect([await holders(file), (await t.authz.forUser(1)).can('docs.view')]).toEqual([['1', '2', '4'], false]);
    expect((await t.gate.forUser(2, { tenant: 'acme' }).inspect('view', file)).reason).toBe(
      'Files.view allowed it: holds("docs.view") by the share of folders "1" with the group "team" as "@role".',
    );
    expect((await t.gate.forUser(4, { tenant: 'acme' }).inspect('view', file)).reason).toContain(
      'by the grant of "docs.view" to the group "viewer"',
    );
    await t.shares.add(file, { group: '@sub', as: 'blocked' });
    expect([await seenBy(t, 2), await holders(file)]).toEqual([[], ['1', '4']]);
  });

  it('gives nothing through a soft-deleted row or in another tenant, and still denies through the first', async () => {
    const [top, deleted] = [await t.folder(1, null), await t.folder(2, 1, { deletedAt: new Date(0) })];
    const [, , , moved] = [
      await t.folder(3, 1, { workspaceId: 'globex' }),
      await t.file(1, 2),
      await t.file(2, 3),
      await t.file(3, null),
    ];
    for (const row of [top, deleted, moved]) await t.shares.add(row, { user: 1, as: 'viewer' });
    await t.dataSource.manager.update(t.File, 3, { workspaceId: 'globex' });
    expect([await seenBy(t, 1), await seenBy(t, 1, t.File, 'view', ['globex'])]).toEqual([[], []]);
    await join(2, 'viewer');
    await t.shares.add(top, { user: 2, as: 'blocked' });
    expect([await seenBy(t, 2, t.File, 'view', ['acme']), await seenBy(t, 2, t.File, 'view', [null])]).toEqual([
      [2],
      [2, 3],
    ]);
  });

  it('gives 100 levels down, and denies at any depth or throws', async () => {
    const rows = range(1100).map((at) => ({ id: at + 1, parentId: at || null, workspaceId: 'acme' }));
    for (const at of range(11)) await t.dataSource.manager.insert(t.Folder, rows.slice(100 * at, 100 * at + 100));
    const [top, , , deepest] = [
      Object.assign(new t.Folder(), rows[0]),
      await t.file(1, 100),
      await t.file(2, 101),
      await t.file(3, 1100),
    ];
    await t.shares.add(top, { user: 1, as: 'viewer' });
    await t.dataSource.manager.update(t.Folder, 1, { ownerId: 1 });
    expect([await seenBy(t, 1, t.File, 'view', ['acme']), await seenBy(t, 1, t.File, 'manage', ['acme'])]).toEqual([
      [1],
      [1, 2],
    ]);
    await join(2, 'viewer');
    await t.shares.add(top, { user: 2, as: 'blocked' });
    expect(await t.gate.forUser(2).allows('view', deepest)).toBe(false);
    const list = (
      await t.gate.forUser(2).scope('view', t.dataSource.createQueryBuilder(t.File, 'f').where('f.id = 3'))
    ).getCount();
    await (engine === 'mariadb' ? expect(list).rejects.toThrow('more than 1 row') : expect(list).resolves.toBe(0));
  });

  it('is read in one query for any number of rows, with what the condition needs besides', async () => {
    await t.shares.add(await t.folder(1, null, { ownerId: 1 }), { user: 1, as: 'viewer' });
    const rows = await Promise.all(range(30).map((at) => t.folder(at + 2, 1)));
    const gate = t.gate.forUser(await t.authz.forUser(1, { tenant: 'acme' }));
    const { length } = t.queries;
    const permitted = await gate.permitted(rows, ['view', 'edit', 'manage']);
    expect([permitted[29], t.queries.length - length]).toEqual([{ view: true, edit: false, manage: true }, 1]);
  });

  it('judges a row by the parent that it has in hand, and guesses nothing of one with no key', async () => {
    const [shared, , file] = [await t.folder(1, null), await t.folder(2, null), await t.file(1, 2)];
    await t.shares.add(shared, { user: 1, as: 'editor' });
    const gate = t.gate.with({ user: 1, tenant: 'acme' });
    const allows = (values) => gate.allows('edit', Object.assign(new t.File(), { workspaceId: 'acme' }, values));
    expect([
      await allows({ id: 1, folderId: 1 }),
      await allows({ folder: shared }),
      await allows({ folderId: 2 }),
      await allows({ id: 1, folder: {} }),
    ]).toEqual([true, true, false, false]);
    await t.shares.add(file, { user: 1, as: 'blocked' });
    expect(await allows({ folderId: 1 })).toBe(false);
    await expect(gate.authorizeChange('edit', shared, { parentId: 2 })).rejects.toThrow(
      'not allowed to change "parentId"',
    );
  });

  it('allows a class only to a user whom no share denies', async () => {
    await Promise.all([join(1, 'viewer'), join(2, 'viewer')]);
    await t.shares.add(await t.folder(1, null), { user: 2, as: 'blocked' });
    expect(
      await Promise.all([1, 2, 3].map((id) => t.gate.forUser(id, { tenant: 'acme' }).allows('view', t.File))),
    ).toEqual([true, false, false]);
  });

  it('expires, is audited, and goes with a rollback', async () => {
    const [file, expiresAt] = [await t.file(1, null), new Date(Date.now() + 60_000)];
    await rolledBack(t.dataSource, async (manager) => {
      await t.shares.add(file, { user: 2, as: 'viewer' }, { manager });
      const inside = t.gate.with({ user: 2, manager });
      expect([await inside.allows('view', file), await t.gate.forUser(2).allows('view', file)]).toEqual([true, false]);
    });
    await t.shares.add(file, { user: 1, as: 'viewer' });
    await t.shares.add(file, { user: 1, as: 'viewer', expiresAt }, { actor: 9 });
    await t.shares.add(file, { user: 1, as: 'viewer' });
    await t.shares.add(file, { group: 'team', as: 'editor' });
    expect([await t.shares.list(file), (await t.shares.list(file, { search: 'ea' })).total]).toEqual([
      {
        items: [
          { user: null, group: 'team', as: 'editor', expiresAt: null },
          { user: '1', group: null, as: 'viewer', expiresAt },
        ],
        total: 2,
      },
      1,
    ]);
    expect(await t.authz.audit.list({ userId: 1 }, { limit: 1 })).toMatchObject({
      total: 2,
      items: [
        {
          action: 'share.added',
          actor: '9',
          tenant: 'acme',
          details: { resource: 'files', key: '1', as: 'viewer', expiresAt: expiresAt.toISOString() },
        },
      ],
    });
    advanceClock(60_000);
    expect([await seenBy(t, 1), await t.shares.purge()]).toEqual([[], 1]);
  });

  it("ends with its user, its groups and its tenant, but a denying one outlasts a member's removal", async () => {
    const [file, acme] = [await t.file(1, null), t.authz.forTenant('acme')];
    const left = async () => (await t.shares.list(file)).items.map(({ user, group, as }) => `${user ?? group} ${as}`);
    for (const user of [1, 2, 3]) for (const as of ['editor', 'blocked']) await t.shares.add(file, { user, as });
    await t.shares.add(file, { group: 'team', as: 'viewer' });
    await t.authz.removeUser(1);
    await acme.removeUser(2);
    await t.authz.groups.delete('team');
    await expectError(t.authz.groups.delete('blocked'), 'still_denied');
    await t.shares.remove(file, { user: 3, as: 'blocked' });
    expect(await left()).toEqual(['2 blocked', '3 editor']);
    await t.shares.remove(file, { user: 3 });
    await acme.remove();
    expect(await left()).toEqual([]);
  });
});

describe('what cannot be a share', () => {
  const t = driveApp('sqlite');

  it('is refused', async () => {
    const [file, share] = [await t.file(1, null, { workspaceId: null }), { user: 1, as: 'viewer' }];
    await expectError(t.shares.add({ id: 1 }, share), 'invalid_policy', 'asResource()');
    await expectError(t.shares.add(null, share), 'invalid_argument', 'an entity');
    await expectError(t.shares.add(new t.File(), share), 'invalid_argument', 'cannot be read');
    await expectError(
      t.shares.add(Object.assign(new t.File(), { id: 9 }), share),
      'invalid_argument',
      'There is no File',
    );
    await expectError(t.shares.add(file, { ...share, group: 'team' }), 'invalid_argument', 'Give one');
    await expectError(t.shares.remove(file, { user: undefined }), 'invalid_argument', 'Give one');
    await expectError(t.shares.add(file, { user: 1, as: 'veiwer' }), 'unknown_group', 'Did you mean');
    await expectError(t.shares.add(file, { user: 1, as: '@own' }), 'invalid_name');
  });

  it.each([
    [noneOf({ parent: allowedTo('loop') }), 'leads in a circle'],
    [allOf({ parent: allowedTo('loop') }, { parent: allowedTo('loop') }), 'twice under allOf()'],
    [{ parent: { parent: allowedTo('loop') } }, 'leads in a circle'],
    [noneOf(allowedTo('back')), 'under noneOf()'],
    [anyOf({ parent: allowedTo('loop') }, allowedTo('both')), 'leads in a circle'],
  ])('a way back throws (%#)', async (condition, message) => {
    Object.assign(t.folders, {
      loop: allowWhere(() => condition),
      back: allowWhere(() => ({ parent: allowedTo('loop') })),
      both: allowWhere(() => anyOf({ parent: allowedTo('both') }, { parent: allowedTo('loop') })),
    });
    await expectError(t.gate.forUser(1).allows('loop', await t.folder(1, null)), 'invalid_condition', message);
  });
});
