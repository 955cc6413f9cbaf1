import { beforeEach, describe, expect, it } from '@jest/globals';
import { TypeOrmModule } from '@nestjs/typeorm';
import { allowWhere, anyOf, BasePolicy, holds, noneOf, PolicyFor, allowedTo } from 'nestjs-authz';
import {
  Column,
  DataSource,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToOne,
  PrimaryColumn,
  RelationId,
} from 'typeorm';
import { boot, closeAfterTest, ENGINES, expectError, range, sharedApp, temporaryDatabase } from '../support/app.js';

@Entity('teams')
class Team {
  @PrimaryColumn({ type: Number }) id: any;
  @Column({ type: Boolean }) isOpen: any;
}

@Entity('seats')
class Seat {
  @PrimaryColumn({ type: Number }) line: any;
  @PrimaryColumn({ type: Number }) place: any;
}

class Review {
  @Column({ type: Number, nullable: true }) score: any;
  @ManyToOne(() => Team) team: any;
}

@Entity('cards')
class Card {
  @PrimaryColumn({ type: Number }) id: any;
  @Column({ type: Number, nullable: true }) teamId: any;
  @Column(() => Review) review: any;
  @ManyToOne(() => Team) @JoinColumn({ name: 'teamId' }) team: any;
  @ManyToOne(() => Team) owner: any;
  @ManyToOne(() => Team, { lazy: true }) backup: any;
  @ManyToOne(() => Seat) seat: any;
  @OneToOne('Cover', 'card') cover: any;
  @ManyToMany(() => Team) @JoinTable() watchers: any;
  @RelationId('watchers') watcherIds: any;
}

@Entity('covers')
class Cover {
  @PrimaryColumn({ type: Number }) id: any;
  @OneToOne(() => Card, 'cover') @JoinColumn() card: any;
}

let condition;

@PolicyFor(Card)
class Cards extends BasePolicy {
  use = allowWhere(() => condition);
  show = allowWhere(() => true, { fields: { backup: () => false, watchers: () => false } });
}

const entities = [Team, Seat, Card, Cover];
const card = (values) => Object.assign(new Card(), values);
const [OPEN, SHUT] = [{ id: 1 }, { id: 2 }];

async function fill({ manager }) {
  await manager.save(Team, [
    { ...OPEN, isOpen: true },
    { ...SHUT, isOpen: false },
  ]);
  await manager.save(Seat, { line: 1, place: 1 });
  const related = { team: OPEN, owner: OPEN, watchers: [OPEN], seat: { line: 1, place: 1 } };
  await manager.save(Card, { id: 1, review: { score: 1, team: OPEN }, ...related });
  await manager.update(Card, 1, { backup: OPEN });
  await manager.save(Cover, { id: 1, card: { id: 1 } });
}

describe('a condition on a relation', () => {
  const t = sharedApp('sqlite', { orm: { entities }, providers: [Cards] });
  const allows = (where, row) => ((condition = where), t.gate.forUser(null).allows('use', row));
  const load = () => t.dataSource.manager.findOneByOrFail(Card, { id: 1 });
  const isOpen = { isOpen: true };
  beforeEach(() => fill(t.dataSource));

  it('does not take a row that a join filtered out for a missing one', async () => {
    const row = await t.dataSource
      .createQueryBuilder(Card, 'card')
      .select('card.id')
      .leftJoinAndSelect('card.owner', 'owner', '1 = 0')
      .leftJoinAndSelect('card.team', 'team', '1 = 0')
      .getOneOrFail();
    expect([row.owner, row.team]).toEqual([null, null]);
    expect([await allows(noneOf({ owner: isOpen }), row), await allows({ teamId: { is: null } }, row)]).toEqual([
      false,
      false,
    ]);
  });

  it.each([undefined, 99])('takes null for none in an unsaved row whose id is %p', async (id) => {
    const row = card({ id, owner: null, team: null });
    expect(await allows({ owner: { is: null }, teamId: { is: null, not: 1 } }, row)).toBe(true);
  });

  it('knows nothing of a related row that is not saved yet', async () => {
    const row = card({ id: 1, team: {} });
    expect([await allows({ teamId: 1 }, row), await allows({ teamId: { not: 1 } }, row)]).toEqual([false, false]);
  });

  it('does not wait for a promise of a related row', async () => {
    expect(await allows({ owner: isOpen }, card({ id: 1, owner: Promise.resolve(SHUT) }))).toBe(true);
  });

  it.each<[any, any, number]>([
    [{ owner: isOpen }, { owner: null }, 403],
    [noneOf({ owner: { isOpen: false } }), { owner: null }, 200],
    [{ owner: isOpen }, { owner: { ...SHUT, isOpen: true } }, 403],
    [{ team: isOpen }, { team: OPEN, teamId: 1 }, 200],
    [{ backup: isOpen }, { backup: 2 }, 403],
    [{ backup: isOpen }, { backup: 1 }, 200],
    [{ seat: { not: null } }, { seat: 1 }, 403],
    [{ seat: { not: null } }, { seat: { line: 1, place: 1 } }, 200],
    [{ cover: { not: null } }, { cover: null }, 403],
    [{ watchers: { some: isOpen } }, { watchers: [null] }, 403],
    [{ watchers: { none: { isOpen: false } } }, { watcherIds: [2] }, 403],
    [{ watchers: { some: isOpen } }, { owner: SHUT }, 200],
    [{ review: { score: 1 } }, { review: { team: SHUT } }, 200],
    [{ review: { score: 1 } }, { review: { score: 2 } }, 403],
    [{ review: { team: isOpen } }, { review: { team: { ...SHUT, isOpen: true } } }, 403],
  ])('judges a change by the key of the related row (%#)', async (where, changes, status) => {
    const row = await load();
    expect(await allows(where, row)).toBe(true);
    const change = t.gate.forUser(null).authorizeChange('use', row, changes);
    expect(
      await change.then(
        () => 200,
        (error) => error.status,
      ),
    ).toBe(status);
  });

  it('judges a change of something embedded that was not selected', async () => {
    condition = { review: { score: { lt: 3 } } };
    const change = t.gate.forUser(null).authorizeChange('use', card({ id: 1 }), { review: { score: 3 } });
    await expect(change).rejects.toMatchObject({ status: 403 });
  });

  it('hides a lazy relation and a list of ids with their field', async () => {
    const row = await load();
    await row.backup;
    const copy: any = await t.gate.forUser(null).redact('show', row);
    expect([row.watcherIds, copy.backup, JSON.stringify(copy)]).toEqual([
      [1],
      undefined,
      '{"id":1,"teamId":1,"review":{"score":1}}',
    ]);
  });

  it('judges more rows than one query can take', async () => {
    condition = { owner: isOpen, team: isOpen };
    const rows = range(20_001).map((at) => card({ id: 1, teamId: at }));
    expect(await t.gate.forUser(null).filter('use', rows)).toEqual([rows[1]]);
  });

  it.each<[any, string]>([
    [true, 'allowed it: its condition is the same for every row'],
    [{ review: { score: { lt: 2 } } }, 'allowed it: review.score < 2'],
    [{ id: { in: range(9) } }, 'allowed it: id in [0, 1, 2, 3, 4, …]'],
    [{ owner: anyOf(false, { id: { not: 1 } }) }, 'denied it: not owner has (false or not id = 1)'],
  ])('says why (%#)', async (where, reason) => {
    condition = where;
    expect((await t.gate.forUser(null).inspect('use', await load())).reason).toBe(`Cards.use ${reason}.`);
  });
});

describe.each(ENGINES)('a condition on rows in another database, on %s', (engine) => {
  const ask = (gate) => ((condition = { owner: { isOpen: true } }), gate.allows('use', card({ id: 1 })));
  const options = async () => ({ ...(await temporaryDatabase(engine)).options, entities, synchronize: true });

  it('reads them from the data source that has their entity', async () => {
    const imports = [TypeOrmModule.forRoot({ ...(await options()), name: 'cards' })];
    const t = await boot({ imports, providers: [Cards] });
    await fill(t.app.get('cardsDataSource'));
    expect(await ask(t.gate.forUser(null))).toBe(true);
  });

  it('reads them through a manager that Nest does not know', async () => {
    const dataSource = await new DataSource(await options()).initialize();
    closeAfterTest(() => dataSource.destroy());
    await fill(dataSource);
    const t = await boot({ authz: { resolveDataSource: () => dataSource }, providers: [Cards] });
    expect(await ask(t.gate.with({ user: null, manager: dataSource.manager }))).toBe(true);
  });
});

it('does not boot with a condition for an entity that no data source has', async () => {
  await expect(boot({ providers: [Cards] })).rejects.toThrow('Cards is for the entity Card, which no data source has');
});

it('refuses an odd argument of holds() or allowedTo()', async () => {
  expect([holds('cards.use', {}), holds('cards.use', { inherited: true })]).toEqual([
    holds('cards.use'),
    holds('cards.use'),
  ]);
  await expectError(() => holds('cards.use', { inherited: 'no' as any }), 'invalid_argument', '"inherited"');
  await expectError(() => allowedTo(7 as any), 'invalid_argument', 'The action of allowedTo()');
});
