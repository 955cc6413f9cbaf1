import { beforeAll, describe, expect, it } from '@jest/globals';
import {
  Column,
  DeleteDateColumn,
  Entity,
  Index,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
} from 'typeorm';
import { allOf, allowedTo, allowWhere, anyOf, noneOf } from 'nestjs-authz';
import { ENGINES, range, sharedApp } from '../support/app.js';
import { idsOf } from '../support/workspace.js';

const int = () => Column({ type: Number, nullable: true });

@Entity('boards')
class Board {
  @PrimaryColumn({ type: Number }) id: any;
  @Index() @int() leadId: any;
  @DeleteDateColumn() deletedAt: any;
  @OneToMany(() => Card, (card) => card.board) cards: any;
}

@Entity('labels')
class Label {
  @PrimaryColumn({ type: Number }) id: any;
  @ManyToMany(() => Card, (card) => card.labels) cards: any;
}

@Entity('slots')
class Slot {
  @PrimaryColumn({ type: Number }) id: any;
  @PrimaryColumn({ type: Number }) week: any;
  @Index() @int() boardId: any;
  @ManyToOne(() => Board) @JoinColumn({ name: 'boardId' }) board: any;
}

@Entity('cards')
class Card {
  @PrimaryColumn({ type: Number }) id: any;
  @Index() @int() ownerId: any;
  @Index() @int() rank: any;
  @Index() @int() boardId: any;
  @ManyToOne(() => Board, (board) => board.cards) @JoinColumn({ name: 'boardId' }) board: any;
  @ManyToOne(() => Slot) slot: any;
  @ManyToMany(() => Label, (label) => label.cards) @JoinTable({ name: 'card_labels' }) labels: any;
}

const [led, labelled] = [{ board: { leadId: 7 } }, { labels: { some: { id: { in: [1, 2] } } } }];

/** How the list finds its rows: all by indexes, by a scan with a list of keys, or by asking about each row. */
type Way = 'indexes' | 'keys' | 'each';

describe.each(ENGINES)('a list across relations on %s', (engine) => {
  const t: any = sharedApp(engine, { orm: { entities: [Board, Label, Slot, Card] } });
  const policy: any = { lead: allowWhere(() => led) };

  beforeAll(async () => {
    const { manager } = t.dataSource;
    for (const entity of [Board, Label, Slot, Card]) t.gate.policy(entity, policy);
    await manager.insert(Board, [
      { id: 1, leadId: 7 },
      { id: 2, leadId: 8 },
      { id: 3, leadId: 7, deletedAt: new Date(0) },
    ]);
    await manager.insert(Label, [{ id: 1 }, { id: 2 }, { id: 3 }]);
    await manager.insert(Slot, [
      { id: 1, week: 1, boardId: 1 },
      { id: 1, week: 2, boardId: 2 },
      { id: 2, week: 1, boardId: null },
    ]);
    await manager.save(Card, [
      { id: 1, ownerId: 7, rank: 1, boardId: 1, labels: [{ id: 1 }, { id: 2 }] },
      { id: 2, ownerId: 8, rank: 2, boardId: 1, slot: { id: 1, week: 1 } },
      { id: 3, ownerId: 8, rank: 1, boardId: 2, labels: [{ id: 2 }], slot: { id: 1, week: 2 } },
      { id: 4, ownerId: null, rank: 2, boardId: 3, labels: [{ id: 3 }] },
      { id: 5, ownerId: 7, rank: 2, boardId: null },
      { id: 6, ownerId: 9, rank: 1, boardId: null },
    ]);
  });

  function wayOf(sql: string): Way {
    return /UNION|= ANY/.test(sql) ? 'indexes' : / IN \(SELECT/.test(sql) ? 'keys' : 'each';
  }

  it.each<[string, Way, any, any, number[]]>([
    ['ids that all have an index', 'indexes', Card, anyOf({ ownerId: 7 }, led, labelled, null), [1, 2, 3, 5]],
    ['nested parts', 'indexes', Card, anyOf(anyOf(allowedTo('lead')), allOf(labelled, { rank: 1 })), [1, 2, 3]],
    ['a to-many relation', 'indexes', Board, anyOf({ leadId: 8 }, { cards: { some: { ownerId: 7 } } }), [1, 2]],
    ['the far side of a junction', 'indexes', Label, anyOf({ id: 3 }, { cards: { some: { ownerId: 8 } } }), [2, 3]],
    [
      'a choice inside a relation',
      'indexes',
      Card,
      { board: anyOf({ leadId: 9 }, false, { cards: { some: labelled } }) },
      [1, 2, 3],
    ],
    ['a column that is no id', 'keys', Card, anyOf({ rank: 1 }, led), [1, 2, 3, 6]],
    ['a relation by itself', 'keys', Card, allOf(allowedTo('lead'), true), [1, 2]],
    ['a list with a composite key', engine === 'postgres' ? 'indexes' : 'keys', Slot, anyOf({ id: 2 }, led), [1, 2]],
    ['a relation with a composite key', 'each', Card, anyOf({ ownerId: 9 }, { slot: { id: 1, week: 2 } }), [3, 6]],
    ['many related rows', 'each', Card, anyOf({ ownerId: 9 }, { board: { leadId: { gt: 7 } } }), [3, 6]],
    ['a negation, which matches NULL', 'each', Card, noneOf(anyOf({ ownerId: 8 }, led)), [4, 5, 6]],
    ['very many parts', 'each', Card, anyOf(...range(40).map((at) => ({ board: { leadId: at + 8 } }))), [3]],
  ])('has the rows that checks allow for %s, by way of %s', async (_, way, entity, condition, expected) => {
    policy.view = allowWhere(() => condition);
    const gate = t.gate.forUser(null);
    const query = await gate.scope('view', t.dataSource.createQueryBuilder(entity, 'row').orderBy('row.id'));
    const [listed, count] = await query.getManyAndCount();
    const allowed = await gate.filter('view', await t.dataSource.manager.find(entity, { order: { id: 'ASC' } }));
    expect([idsOf(listed), idsOf(allowed), count]).toEqual([expected, expected, expected.length]);
    expect(wayOf(query.getSql())).toBe(engine === 'sqlite' ? 'each' : way);
  });
});
