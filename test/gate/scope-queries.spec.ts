import { beforeAll, beforeEach, describe, expect, it } from '@jest/globals';
import { BasePolicy, PolicyFor } from 'nestjs-authz';
import { Column, Entity, PrimaryColumn, Tree, TreeChildren, TreeParent, ViewColumn, ViewEntity } from 'typeorm';
import { ENGINES, expectError, sharedApp } from '../support/app.js';

function entitiesFor(engine) {
  @Entity()
  @Tree('closure-table')
  class Folder {
    @PrimaryColumn() id!: number;
    @Column(engine === 'mariadb' ? { collation: 'utf8mb4_bin' } : {}) owner!: string;
    @TreeParent() parent?: Folder;
    @TreeChildren() children!: Folder[];
  }

  @ViewEntity({ expression: 'SELECT id, owner FROM folder' })
  class Summary {
    @ViewColumn() @PrimaryColumn() id!: number;
    @ViewColumn() owner!: string;
  }

  @PolicyFor(Folder)
  @PolicyFor(Summary)
  class Owners extends BasePolicy {
    override scopes = {
      view: (user) => user.id === 'root' || { owner: user.id },
      enter: (user) => ({ parent: { owner: user.id } }),
    };
  }
  return { Folder, Summary, Owners };
}

const ROWS = { root: [1, 2, 3, 4, 5, 6], ann: [1, 3, 5], bob: [2, 4], Ann: [6], cy: [] };

describe.each(ENGINES)('a scoped query on %s', (engine) => {
  const { Folder, Summary, Owners } = entitiesFor(engine);
  const t = sharedApp(engine, {
    orm: { entities: [Folder, Summary], cache: { alwaysEnabled: true, duration: 60_000 } },
    providers: [Owners],
  });
  const folders = () => t.dataSource.createQueryBuilder(Folder, 'f').orderBy('f.id');
  const scoped = (query: any = folders(), user = 'ann', action = 'view') => t.gate.forUser(user).scope(action, query);
  const idsOf = (rows) => rows.map(({ id }) => id);
  const ids = async (query) => idsOf(await (await query).getMany());

  beforeAll(async () => {
    for (const [at, owner] of ['ann', 'bob', 'ann', 'bob', 'ann', 'Ann'].entries())
      await t.dataSource.manager.save(Folder, { id: at + 1, owner, parent: at ? { id: at } : undefined });
  });
  beforeEach(() => t.dataSource.createQueryBuilder().delete().from('query-result-cache').execute());

  it.each([
    ['always', (query) => query],
    ['for a while', (query) => query.cache(60_000)],
    ['by an id', (query) => query.cache('folders', 60_000)],
    ['by an id, and turned on again', (query) => query.cache('folders').cache(true)],
    ['by an id on a clone', (query) => query.clone().clone().cache('folders', 60_000)],
    ['by find options', (query) => query.setFindOptions({ cache: { id: 'folders', milliseconds: 60_000 } })],
  ])('gives each user their own rows, pages and counts when cached %s', async (_, cached) => {
    await ids(cached(folders()));
    for (const [user, rows] of Object.entries(ROWS)) {
      for (const make of [() => scoped(cached(folders()), user), async () => cached(await scoped(folders(), user))]) {
        const [page, total] = await (await make()).leftJoinAndSelect('f.children', 'child').take(2).getManyAndCount();
        expect([user, await ids(make()), idsOf(page), total]).toEqual([user, rows, rows.slice(0, 2), rows.length]);
        expect([await (await make()).getCount(), await (await make()).getExists()]).toEqual([
          rows.length,
          rows.length > 0,
        ]);
      }
    }
  });

  it('is served from the cache without an id, and never with one', async () => {
    const reads = async (cached) => {
      await ids(scoped(cached(folders())));
      t.queries.length = 0;
      await ids(scoped(cached(folders())));
      return t.queries.filter((query) => query.includes('authz_scope')).length;
    };
    expect([await reads((query) => query.cache(true)), await reads((query) => query.cache('folders'))]).toEqual([0, 1]);
  });

  it('holds the rows of a page to the scope, and not only their keys', async () => {
    t.queries.length = 0;
    await ids((await scoped()).cache(false).leftJoinAndSelect('f.children', 'child').take(2));
    expect(t.queries.filter((query) => query.includes('authz_scope'))).toHaveLength(2);
  });

  it('restricts raw rows, subqueries and common table expressions', async () => {
    const keys = async () => (await scoped()).select('f.id', 'id');
    const all = () => t.dataSource.createQueryBuilder().select('mine.id', 'id').orderBy('mine.id');
    const [inner, outer] = [await keys(), folders()];
    const sub = await scoped(outer.subQuery().select('g.id').from(Folder, 'g'));
    for (const query of [
      await keys(),
      (await keys()).setParameters({ orm_param_0: 'bob', raw_0: 'bob' }),
      (await keys()).addFrom(Summary, 's').andWhere('s.id = f.id'),
      (await keys()).from(Summary, 's').andWhere('s.id = f.id'),
      all().from(`(${inner.getQuery()})`, 'mine').setParameters(inner.getParameters()),
      all().addCommonTableExpression(inner, 'mine').from('mine', 'mine'),
      outer.select('f.id', 'id').where(`f.id IN ${sub.getQuery()}`),
    ])
      expect(idsOf(await query.getRawMany())).toEqual(ROWS.ann);
  });

  it('leaves the query that it was cloned from as it was', async () => {
    const mine = await scoped();
    expect([await ids(scoped(mine.clone(), 'bob')), await ids(mine)]).toEqual([[], ROWS.ann]);
  });

  it('cannot be pointed at its table again', async () => {
    const query = await scoped();
    await expectError(() => query.clone().from(Folder, 'again'), 'invalid_scope', 'Call from() before gate.scope()');
    await expectError(() => query.update(Folder), 'invalid_scope');
  });

  it('works on a view and on a tree', async () => {
    expect(await ids(scoped(t.dataSource.createQueryBuilder(Summary, 's').orderBy('s.id')))).toEqual(ROWS.ann);
    const below = () =>
      t.dataSource
        .getTreeRepository(Folder)
        .createDescendantsQueryBuilder('f', 'closure', { id: 2 } as any)
        .orderBy('f.id');
    expect([await ids(scoped(below())), await ids(scoped(below(), 'ann', 'enter'))]).toEqual([
      [3, 5],
      [2, 4, 6],
    ]);
  });

  (engine === 'mariadb' ? it : it.skip)('restricts a stream', async () => {
    const stream = await (await scoped()).select('f.id', 'id').stream();
    expect(idsOf(await stream.toArray())).toEqual(ROWS.ann);
  });
});
