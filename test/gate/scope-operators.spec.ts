import { beforeAll, describe, expect, it } from '@jest/globals';
import { BasePolicy, PolicyFor } from 'nestjs-authz';
import {
  And,
  Any,
  ArrayContainedBy,
  ArrayContains,
  ArrayOverlap,
  Between,
  Column,
  Entity,
  Equal,
  ILike,
  In,
  IsNull,
  JsonContains,
  LessThan,
  LessThanOrEqual,
  Like,
  ManyToOne,
  MoreThan,
  MoreThanOrEqual,
  Not,
  OneToMany,
  Or,
  PrimaryColumn,
  Raw,
} from 'typeorm';
import { boot, ENGINES, expectError, sharedApp, temporaryDatabase } from '../support/app.js';

/** Like the values of a date library, it has fields that are undefined or empty. */
class Day {
  zone = undefined;
  extras = {};
  constructor(readonly text: string) {}
  valueOf() {
    return Date.parse(this.text);
  }
}

const prefixed = { to: (it) => `s:${it.toString()}`, from: (it) => it?.slice(2) };
const asDay = { to: (day) => day.text, from: (text) => text && new Day(text) };

@Entity()
class Team {
  @PrimaryColumn({ type: 'varchar', length: 20, transformer: prefixed }) code!: string;
}

@Entity()
class Shelf {
  @PrimaryColumn() room!: number;
  @PrimaryColumn() place!: number;
}

@Entity()
class Item {
  @PrimaryColumn() id!: number;
  @Column() owner!: string;
  @Column({ type: 'varchar', nullable: true, transformer: prefixed }) state!: string;
  @Column({ type: 'varchar', transformer: [asDay, prefixed] }) due!: Day;
  @Column({
    type: 'varchar',
    nullable: true,
    transformer: { to: (it) => (it === 'any' ? Not(IsNull()) : it || undefined), from: (it) => it },
  })
  note!: string;
  @ManyToOne(() => Team) team?: Team;
  @ManyToOne(() => Shelf) shelf?: Shelf;
  @OneToMany(() => Part, (part) => part.item) parts!: object[];
}

@Entity()
class Part {
  @PrimaryColumn() id!: number;
  @ManyToOne(() => Item, (item) => item.parts) item!: Item;
}

@Entity()
class Tagged {
  @PrimaryColumn() id!: number;
  @Column({ type: 'varchar', transformer: prefixed }) state!: string;
  @Column('text', { array: true, transformer: { to: (all) => all.map(prefixed.to), from: (all) => all } })
  tags!: string[];
  @Column('jsonb') data!: object;
}

let condition;

@PolicyFor(Item)
@PolicyFor(Tagged)
class Scopes extends BasePolicy {
  override scopes = { view: () => condition };
}

async function idsFor({ gate, dataSource }, given, entity: any = Item) {
  condition = given;
  const query = await gate.forUser('ann').scope('view', dataSource.createQueryBuilder(entity, 'row'));
  return (await query.select('row.id', 'id').orderBy('row.id').getRawMany()).map(({ id }) => id);
}

const equals = (value) => Raw((column) => `${column} = :value`, { value });

class Mine {
  id = MoreThan(0);
  get owner() {
    return 'ann';
  }
}

describe.each(ENGINES)('the condition of a scope on %s', (engine) => {
  const t = sharedApp(engine, { orm: { entities: [Item, Part, Team, Shelf] }, providers: [Scopes] });

  beforeAll(async () => {
    for (const statement of [
      "INSERT INTO team VALUES ('s:red'), ('s:blue')",
      'INSERT INTO shelf VALUES (1, 1), (1, 2)',
      `INSERT INTO item (id, owner, state, due, note, "teamCode", "shelfRoom", "shelfPlace") VALUES
        (1, 'ann', 's:draft', 's:2020-01-01', 'n', 's:red', 1, 1), (2, 'bob', 's:open', 's:2021-01-01', NULL, 's:blue', 1, 2),
        (3, 'ann', 's:done', 's:2022-01-01', NULL, NULL, NULL, NULL), (4, '0', NULL, 's:2023-01-01', NULL, NULL, NULL, NULL)`,
      'INSERT INTO part (id, "itemId") VALUES (1, 1), (2, 1), (3, 2)',
    ])
      await t.dataSource.query(engine === 'mariadb' ? statement.replaceAll('"', '`') : statement);
  });

  it.each<any>([
    [{ state: 'draft' }, [1]],
    [{ state: Equal('draft') }, [1]],
    [{ state: Not('draft') }, [2, 3]],
    [{ state: Not(In(['draft'])) }, [2, 3]],
    [{ state: Not(Not(Equal('draft'))) }, [1]],
    [{ state: In(new Set(['draft', 'done']) as any) }, [1, 3]],
    [{ state: Not(In([])) }, [1, 2, 3, 4]],
    [{ state: And(Not('draft'), Not(In(['done']))) }, [2]],
    [{ state: Not(Or(Equal('draft'), And(Like('d%'), ILike('%E')))) }, [2]],
    [{ state: Or(IsNull(), Equal('open')) }, [2, 4]],
    [{ state: Not(IsNull()) }, [1, 2, 3]],
    [{ state: Raw("'s:open'") }, [2]],
    [{ state: equals('s:open') }, [2]],
    [{ due: new Day('2021-01-01') }, [2]],
    [{ due: LessThan(new Day('2021-01-01')) }, [1]],
    [{ due: And(MoreThanOrEqual(new Day('2021-01-01')), LessThanOrEqual(new Day('2022-01-01'))) }, [2, 3]],
    [{ due: Not(Between(new Day('2020-06-01'), new Day('2022-06-01'))) }, [1, 4]],
    [{ note: 'any' }, [1]],
    [[{ note: '' }, { note: Not('') }], []],
    [{ team: { code: Not('red') } }, [2]],
    [{ team: Not(In(['red'])) }, [2]],
  ])('is transformed once, however often a constant is used (%#)', async (constant, expected) => {
    const before = JSON.stringify(constant);
    expect([await idsFor(t, constant), await idsFor(t, constant)]).toEqual([expected, expected]);
    expect(JSON.stringify(constant)).toBe(before);
  });

  it('may use one operator in two places', async () => {
    const notDraft = Not(In(['draft']));
    expect(await idsFor(t, [{ state: notDraft, id: 2 }, { state: notDraft }])).toEqual([2, 3]);
  });

  it.each<any>([
    [{ owner: equals('ann'), id: equals(3) }, [3]],
    [
      [{ owner: equals('bob') }, { owner: equals('0') }],
      [2, 4],
    ],
    [{ owner: And(Not(equals('ann')), Not(equals('bob'))) }, [4]],
    [{ owner: 'bob', id: Raw((id) => `${id} IN (:...orm_param_0)`, { orm_param_0: [1, 2] }) }, [2]],
    [{ id: Raw((id) => `${id} > :least`), parts: { id: Raw((id) => `${id} > :least`, { least: 1 }) } }, [2]],
    [
      {
        id: And(
          Raw((id) => `${id} = 1 OR ${id} = 2`),
          MoreThan(1),
        ),
      },
      [2],
    ],
    [{ id: Raw(2 as any) }, [2]],
  ])('keeps each Raw() and its parameters to itself (%#)', async (given, expected) => {
    expect(await idsFor(t, given)).toEqual(expected);
  });

  it.each<any>([
    ['a getter of a class', new Mine()],
    ['not enumerable', Object.defineProperty({ id: MoreThan(0) }, 'owner', { value: 'ann' })],
    ['inherited', Object.create({ owner: 'ann' })],
    ['on an object with no prototype', Object.assign(Object.create(null), { owner: 'ann' })],
  ])('counts a key that is %s', async (_, given) => {
    expect(await idsFor(t, given)).toEqual([1, 3]);
  });

  it('compares text with a number as text', async () => {
    expect([await idsFor(t, { owner: 0 }), await idsFor(t, { owner: Not(In([0])) })]).toEqual([[4], [1, 2, 3]]);
    expect(await idsFor(t, { owner: false })).not.toContain(1);
  });

  it('takes operators on relations', async () => {
    expect(await idsFor(t, { parts: MoreThan(1) })).toEqual([1]);
    expect(await idsFor(t, [{ parts: LessThan(2), owner: 'ann' }])).toEqual([3]);
    expect(await idsFor(t, { shelf: Not(IsNull()) })).toEqual([1, 2]);
    expect(await idsFor(t, { shelf: { room: 1, place: MoreThan(1) } })).toEqual([2]);
  });

  it.each<any>([
    [{ owner: Not(In('ann' as any)) }, '"ann" where a list belongs'],
    [{ owner: Equal(Not('ann')) }, 'an operator where a value belongs'],
    [{ owner: Not(In([Like('a%')])) }, 'an operator where a value belongs'],
    [{ owner: { owner: 'x' } }, 'an object where a value belongs'],
    [{ team: Not(Equal(Promise.resolve('red'))) }, 'is an await missing'],
    [{ id: Not(Number('ann')) }, 'is NaN'],
    [{ due: LessThan(new Day('never')) }, 'an invalid date'],
    [{ state: Not(undefined) }, 'is undefined'],
    [{ owner: Raw(() => ' ') }, 'a Raw() whose SQL is " "'],
    [{ owner: Raw((() => true) as any) }, 'a Raw() whose SQL is true'],
    [{ owner: Raw(() => ':a', { a: () => 'owner' }) }, 'the function a'],
    [{ owner: equals('ann'), id: equals(1), note: Raw((note) => `${note} = :value`) }, 'uses :value'],
    [Object.assign(Object.create({ owner: undefined }), { id: 1 }), '.owner is undefined'],
    [Object.assign([{ id: 1 }], { length: 2 }), '[1] is undefined'],
    [{ ownr: 'ann' }, 'is no property of Item. Did you mean "owner"?'],
    [[{ parts: MoreThan(1) }, { owner: 'bob' }], 'counts rows in one of several conditions'],
    [{ parts: MoreThanOrEqual(1.5) }, 'a whole number'],
    [{ parts: Not(IsNull()) }, 'is a to-many relation'],
    [{ shelf: Equal(1) }, 'a condition on its properties'],
    [{ team: MoreThan('a') }, 'a condition on its properties'],
  ])('is refused where TypeORM would misread it (%#)', async (given, fault) => {
    await expectError(idsFor(t, given), 'invalid_scope', 'Scopes.scopes.view', fault);
  });
});

(ENGINES.includes('postgres') ? it : it.skip)("a scope takes PostgreSQL's own operators", async () => {
  const t = await boot({
    database: await temporaryDatabase('postgres'),
    orm: { entities: [Tagged] },
    providers: [Scopes],
  });
  await t.dataSource.manager.insert(Tagged, [
    { id: 1, state: 'draft', tags: ['a'], data: { level: 1 } },
    { id: 2, state: 'open', tags: ['a', 'b'], data: { level: 2 } },
  ]);
  for (const [given, expected] of [
    [{ state: Not(Any(['draft', 'done'])) }, [2]],
    [{ id: Any([1]) }, [1]],
    [{ tags: ArrayContains(['b']) }, [2]],
    [{ tags: ArrayContainedBy(['a']) }, [1]],
    [{ tags: Not(ArrayOverlap(['b'])) }, [1]],
    [{ data: JsonContains({ level: 2 }) }, [2]],
    [{ data: { level: 1 } }, [1]],
    [{ id: Raw((id) => `${id} ::text = :text::text`, { text: '2' }) }, [2]],
  ])
    expect([await idsFor(t, given, Tagged), await idsFor(t, given, Tagged)]).toEqual([expected, expected]);
  for (const data of [{}, { level: undefined }])
    await expectError(idsFor(t, { data: JsonContains(data) }, Tagged), 'invalid_scope');
});
