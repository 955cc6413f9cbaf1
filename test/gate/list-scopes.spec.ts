import { beforeAll, beforeEach, describe, expect, it } from '@jest/globals';
import { BasePolicy, PolicyFor } from 'nestjs-authz';
import {
  And,
  Brackets,
  Column,
  DeleteDateColumn,
  Entity,
  Equal,
  In,
  IsNull,
  ManyToOne,
  MoreThan,
  Not,
  OneToMany,
  Or,
  PrimaryColumn,
  Raw,
  ViewColumn,
  ViewEntity,
} from 'typeorm';
import { ENGINES, expectError, range, sharedApp } from '../support/app.js';

@Entity()
class Editor {
  @PrimaryColumn() id!: number;
}

@ViewEntity({ synchronize: false })
class Owners {
  @ViewColumn() owner!: string;
}

class Meta {
  @ManyToOne(() => Editor) editor?: Editor;
  @Column({ default: 'en' }) language!: string;
}

@Entity()
class Doc {
  @PrimaryColumn() id!: number;
  @Column({ name: 'owned_by', type: 'varchar', nullable: true }) owner!: string | null;
  @Column(() => Meta) meta!: Meta;
  @OneToMany(() => Share, (share) => share.doc) shares!: object[];
  @DeleteDateColumn() deletedAt?: Date;
}

@Entity()
class Share {
  @PrimaryColumn() docId!: number;
  @PrimaryColumn() reader!: string;
  @ManyToOne(() => Doc, (doc) => doc.shares) doc!: Doc;
  @DeleteDateColumn() deletedAt?: Date;
}

let scope, hook, policyHook;

@PolicyFor(Doc)
@PolicyFor(Share)
@PolicyFor(Owners)
class Scopes extends BasePolicy {
  override scopes = { view: (user) => scope(user) };

  override before(...args) {
    return policyHook?.(...args);
  }
}

describe.each(ENGINES)('list scopes on %s', (engine) => {
  const t = sharedApp(engine, { orm: { entities: [Doc, Share, Editor, Owners] }, providers: [Scopes] });
  const docs = () => t.dataSource.createQueryBuilder(Doc, 'doc').orderBy('doc.id');
  const scoped = (query = docs(), user: any = 'ann') => t.gate.forUser(user).scope('view', query);
  const ids = async (query) => (await (await query).getMany()).map(({ id }) => id);

  beforeAll(async () => {
    t.gate.before((...args) => hook?.(...args));
    const { manager } = t.dataSource;
    await manager.insert(
      Doc,
      range(9).map((id) => ({ id, owner: ['ann', 'bob', null][id % 3] })),
    );
    await manager.insert(
      Share,
      [
        [0, 'bob'],
        [0, 'cy'],
        [1, 'ann'],
        [1, 'cy'],
        [4, 'ann'],
      ].map(([docId, reader]: any) => ({ docId, reader })),
    );
    await manager.softDelete(Share, { docId: 4 });
    await manager.insert(Doc, { id: 9, owner: 'ann', deletedAt: new Date() });
  });
  beforeEach(() => {
    [hook, policyHook] = [];
    scope = async (user) => user !== null && { owner: user.id };
  });

  it('restrict in SQL, so that pages and counts are right', async () => {
    const [page, total] = await (
      await scoped(docs().leftJoinAndSelect('doc.shares', 'share'))
    )
      .skip(1)
      .take(1)
      .getManyAndCount();
    expect([page.map(({ id }) => id), total]).toEqual([[3], 3]);
    expect([await ids(scoped(docs(), null)), await (await scoped(docs(), null)).getExists()]).toEqual([[], false]);
    expect(await ids(scoped(docs().withDeleted()))).toEqual([0, 3, 6, 9]);
  });

  it.each([
    ['where', (query) => query.where('1 = 1')],
    ['orWhere', (query) => query.where('doc.id = 1').orWhere('doc.id >= 0')],
    ['a bare OR', (query) => query.andWhere('doc.id = 1 OR 1 = 1')],
    [
      'brackets',
      (query) => query.orWhere(new Brackets((inner) => void inner.where({ owner: 'bob' }).orWhere('1 = 1'))),
    ],
    ['find options', (query) => query.setFindOptions({ where: [{ owner: 'bob' }, { owner: 'ann' }] })],
    ['a clone', (query) => query.clone().where('1 = 1')],
    ['parameters', (query) => query.where(':who = :who', { who: 'bob', orm_param_0: 'bob' })],
  ])('cannot be widened by %s, before or after', async (_, widen) => {
    for (scope of [() => ({ owner: 'ann' }), () => ({ owner: Raw((column) => `${column} = :who`, { who: 'ann' }) })]) {
      expect([await ids(scoped(widen(docs()))), await ids(widen(await scoped()))]).toEqual(Array(2).fill([0, 3, 6]));
    }
    scope = () => false;
    expect(await ids(widen(await scoped()))).toEqual([]);
  });

  it.each([
    [true, range(9)],
    [
      [{ owner: 'ann' }, { shares: { reader: In(['ann', 'cy']) } }],
      [0, 1, 3, 6],
    ],
    [{ shares: { reader: 'ann' } }, [1]],
    [{ owner: IsNull(), id: And(MoreThan(2), Not(8)) }, [5]],
    [{ meta: { language: 'en' }, id: In([1, 2]) }, [1, 2]],
    [{ id: In([]) }, []],
  ])('take every form of condition (%#)', async (condition, expected) => {
    scope = () => condition;
    expect([await ids(scoped()), await (await scoped()).getCount()]).toEqual([expected, expected.length]);
  });

  it('add up, and work on a composite key', async () => {
    const query = await scoped();
    scope = () => ({ id: MoreThan(0) });
    expect(await ids(scoped(query))).toEqual([3, 6]);
    scope = () => ({ doc: { owner: 'ann' } });
    expect(await (await scoped(t.dataSource.createQueryBuilder(Share, 'share') as any)).getCount()).toBe(2);
  });

  it('refuse a condition that could match every row', async () => {
    const conditions = [
      ...[undefined, null, 'true', 1, {}, [], [{}], [{ owner: 'ann' }, {}], [true], In([1])],
      ...[undefined, null, {}, Equal(undefined), Not(In([null])), Or(), Raw(() => ':a', { a: undefined }), () => 1].map(
        (owner) => ({ owner }),
      ),
      ...[{}, [], 5, true, new Date(), { reader: undefined }, { doc: { meta: {} } }].map((shares) => ({ shares })),
      { meta: 'en' },
    ];
    for (const condition of conditions) {
      scope = () => condition;
      await expectError(scoped(), 'invalid_scope', 'Scopes.scopes.view');
    }
  });

  it.each([
    [[], ' is an empty list'],
    [{ shares: 5 }, '.shares is 5 where a condition belongs'],
    [{ id: And() }, '.id is an empty operator'],
    [{ meta: {} }, '.meta is an empty object'],
    [{ meta: { editor: 'ann' } }, '.meta.editor is "ann" where a condition belongs'],
    [{ owner: { name: null } }, '.owner.name is null'],
  ])('say where a condition is faulty (%#)', async (condition, fault) => {
    scope = () => condition;
    await expectError(scoped(), 'invalid_scope', `The result of Scopes.scopes.view${fault}, which could match`);
  });

  it('take an operator on a relation, and leave a colon in raw SQL alone', async () => {
    scope = () => ({ meta: { editor: IsNull() }, owner: Raw((column) => `${column} NOT IN ('a:b', 'bob')`) });
    const query = await scoped();
    expect([await ids(query), query.getQuery().includes("'a:b'")]).toEqual([[0, 3, 6], true]);
  });

  it('need a primary key', async () => {
    const query = t.dataSource.createQueryBuilder(Owners, 'owners') as any;
    await expectError(scoped(query), 'invalid_scope', 'Owners has no primary key');
  });

  it('let the hooks decide first', async () => {
    const asked: unknown[] = [];
    policyHook = (_user, ...question) => asked.push(question) < 0;
    expect([await ids(scoped()), asked]).toEqual([[], [['view', [Doc]]]]);
    hook = () => true;
    expect(await ids(scoped())).toEqual(range(9));
    hook = () => 'yes';
    expect(await ids(scoped())).toEqual([]);
  });

  it("give all rows when the policy's before allows, unless a hook has denied", async () => {
    policyHook = () => true;
    expect(await ids(scoped())).toEqual(range(9));
    hook = () => false;
    expect(await ids(scoped())).toEqual([]);
  });

  it('throw when missing, whoever asks', async () => {
    hook = () => true;
    await expectError(t.gate.scope('veiw', docs()), 'invalid_scope', 'Did you mean "view"?', '"scopes" of Scopes.');
    await expectError(t.gate.scope('constructor', docs()), 'invalid_scope');
    await expectError(
      t.gate.scope('view', t.dataSource.createQueryBuilder('AuthGroup', 'g')),
      'invalid_scope',
      'AuthGroup',
      'of a policy for it.',
    );
    await expectError(
      t.gate.scope('view', t.dataSource.getRepository(Doc) as any),
      'invalid_argument',
      'The query of gate.scope()',
      'createQueryBuilder',
    );
  });
});
