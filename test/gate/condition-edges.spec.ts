import { describe, expect, it } from '@jest/globals';
import { allOf, allowedTo, allowWhere, anyOf, asResource, holds, noneOf } from 'nestjs-authz';
import { inMemory } from 'nestjs-authz/testing';
import { ChildEntity, Column, Entity, ManyToOne, PrimaryColumn, RelationId, TableInheritance } from 'typeorm';
import { boot, expectError, range } from '../support/app.js';
import { Doc, idsOf, Project, workspaceApp } from '../support/workspace.js';

const [all, none] = [() => true, () => false];

describe('on an entity', () => {
  const t = workspaceApp('sqlite');

  it.each<[any, string]>([
    [anyOf(false, { ownerId: { gt: 1 } }), 'denied it: not ownerId > 1.'],
    [{ id: { in: range(9) } }, 'allowed it: id in [0, 1, 2, 3, 4, …].'],
    [
      { project: noneOf({ deletedAt: { lt: new Date(0) } }, anyOf(false, { members: { some: { id: 9 } } })) },
      '(not deletedAt < 1970-01-01T00:00:00.000Z and not (false or members has some id = 9))',
    ],
    [true, 'allowed it: its condition is the same for every row.'],
  ])('a reason spells out what decided (%#)', async (condition, reason) => {
    t.docs.view = allowWhere(() => condition);
    expect((await t.gate.inspect('view', (await t.find(Doc))[0])).reason).toContain(reason);
  });

  it('a reason says when only a stored row could tell', async () => {
    t.projects.view = allowWhere(() => ({ members: { none: true } }));
    expect((await t.gate.inspect('view', new Project())).reason).toContain('is not known without a stored row');
  });

  it('a filter drops a missing row, and keeps a class only if every row is allowed', async () => {
    t.docs.view = allowWhere(() => ({ published: true }));
    t.docs.list = allowWhere(all);
    const rows = [null, Doc, ...(await t.find(Doc))];
    expect(idsOf(await t.gate.filter('view', rows))).toEqual([2]);
    expect(await t.gate.filter('list', rows)).toEqual(rows.slice(1));
  });

  it('a hook that decides spares a filter the row that its condition could not read', async () => {
    t.docs.view = allowWhere(() => ({ state: 'open' }));
    t.docs.before = none;
    expect(await t.gate.filter('view', [Object.assign(new Doc(), { id: 1, state: [] })])).toEqual([]);
  });

  it('a change needs a row, also where the class is allowed', async () => {
    t.docs.update = allowWhere(all);
    await expectError(t.gate.authorizeChange('update', Doc, {}), 'invalid_argument', 'The row of');
  });

  it('a promise of a relation is left out of a copy, because it has not been judged', async () => {
    t.docs.view = allowWhere(all);
    const doc = Object.assign(new Doc(), { id: 1, extra: { a: 1 }, project: Promise.resolve(new Project()) });
    expect(await t.gate.redact('view', doc)).toEqual({ id: 1, extra: { a: 1 } });
  });

  it('allowedTo() takes only a name', () => expectError(() => allowedTo(Doc as any), 'invalid_argument', 'a name'));
});

describe('on a plain row', () => {
  async function allows(condition, value) {
    const { gate } = await boot({ orm: false, override: inMemory });
    gate.policy('Note', { view: allowWhere(() => ({ value: condition })) });
    return gate.allows('view', asResource('Note', { value }));
  }
  const objectId = (hex) => Object.create({ toHexString: () => hex });

  it.each<[string, any, any, boolean]>([
    ['NULL', { is: null }, null, true],
    ['an object as not NULL', { not: null }, {}, true],
    ['a date with its text', new Date(0), '1970-01-01T00:00:00Z', true],
    ['a number with its text', 7, '7', true],
    ['integers past 2^53 exactly', '9007199254740993', 9007199254740992n, false],
    ['an ObjectId with its text', 'a'.repeat(24), objectId('a'.repeat(24)), true],
    ['the text of an integer by its size', { lt: 10 }, '9', true],
    ['a bound that is excluded', { lt: 9 }, 9, false],
  ])('a condition compares %s', async (_, condition, value, expected) => {
    expect(await allows(condition, value)).toBe(expected);
  });

  it.each<[any, any, string]>([
    [{ lt: 'soon' }, 1, 'cannot be compared with "soon"'],
    [{ not: 1 }, NaN, 'cannot compare'],
    [{ lt: 5 }, [1], 'cannot compare'],
    [{ not: new Date(0) }, 'never', 'cannot compare'],
    [{ open: true }, [{ open: true }], 'where one row belongs'],
  ])('%j with %j throws', (condition, value, message) =>
    expectError(allows(condition, value), 'invalid_condition', message),
  );
});

describe('across a relation to a base class', () => {
  @Entity()
  @TableInheritance({ column: { type: String, name: 'kind' } })
  class Board {
    @PrimaryColumn({ type: Number }) id: any;
    @Column({ type: Boolean }) open: any;
  }

  @ChildEntity()
  class SecretBoard extends Board {}

  @Entity()
  class Card {
    @PrimaryColumn({ type: Number }) id: any;
    @ManyToOne(() => Board) board: any;
    @RelationId((card: Card) => card.board) boardKey: any;
  }

  async function start(members) {
    const t = await boot({ orm: { entities: [Board, SecretBoard, Card] } });
    const { manager } = t.dataSource;
    await manager.insert(
      Board,
      [1, 2].map((id) => ({ id, open: id === 1 })),
    );
    await manager.insert(SecretBoard, { id: 3, open: true });
    await manager.insert(
      Card,
      [1, 2, 3].map((id) => ({ id, board: { id } })),
    );
    t.gate.policy(Board, { view: allowWhere(() => ({ open: true })) });
    t.gate.policy(SecretBoard, { view: allowWhere(() => allOf({ open: true }, holds('boards.secret', {}))) });
    t.gate.policy(Card, members);
    return { ...t, cards: await manager.find(Card, { order: { id: 'ASC' }, relations: { board: true } }) };
  }
  const ofBoard = allowWhere(() => ({ board: allowedTo('view') }));

  it("allowedTo() judges each related row by its own class's policy, and by the Gate's hooks", async () => {
    const t = await start({ view: ofBoard });
    await t.authz.definitions.apply({ users: { 2: { permissions: ['boards.secret'] } } });
    const seenBy = async (user) => {
      const gate = t.gate.with({ user });
      const query = await gate.scope('view', t.dataSource.createQueryBuilder(Card, 'card').orderBy('card.id'));
      const listed = idsOf(await query.getMany());
      expect(idsOf(await gate.filter('view', t.cards))).toEqual(listed);
      return listed;
    };
    expect([await seenBy(1), await seenBy(2)]).toEqual([[1], [1, 3]]);
    t.gate.before((_user, _ability, [subject]) => (subject === SecretBoard ? false : null));
    expect(await seenBy(2)).toEqual([1]);
  });

  it('a @RelationId() is one field with its relation', async () => {
    const t = await start({ view: allowWhere(all, { fields: { board: none } }), update: ofBoard });
    expect(await t.gate.redact('view', t.cards[0])).toEqual({ id: 1 });
    await expect(t.gate.authorizeChange('view', t.cards[0], { boardKey: 2 })).rejects.toMatchObject({ status: 403 });
    await expect(t.gate.authorizeChange('update', t.cards[0], { boardKey: 2 })).rejects.toMatchObject({ status: 403 });
  });
});
