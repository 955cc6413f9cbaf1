import { beforeEach, describe, expect, it } from '@jest/globals';
import { allowWhere, BasePolicy, PolicyFor } from 'nestjs-authz';
import { Column, Entity, PrimaryColumn, VirtualColumn } from 'typeorm';
import { ENGINES, expectError, range, sharedApp } from '../support/app.js';

const UUID = '123e4567-e89b-42d3-a456-42661417400a';
const NOON = new Date('2024-03-10T12:00:00Z');

describe.each(ENGINES)('a condition on a column of %s', (engine) => {
  const by = (sqlite, postgres, mariadb) => ({ sqlite, postgres, mariadb })[engine];
  const column = (type, options = {}) => Column({ type, nullable: true, ...options });
  const transformed = (to) => column(String, { transformer: { to, from: (value) => value } });
  let salt = 0;

  @Entity('samples')
  class Sample {
    @PrimaryColumn({ type: Number }) id: any;
    @column('bigint') big: any;
    @column('decimal', { precision: 10, scale: 2 }) price: any;
    @column('decimal') amount: any;
    @column('float') ratio: any;
    @column(Boolean) flag: any;
    @column('boolean') declared: any;
    @column(String, { length: 2 }) country: any;
    @column(String, by({}, {}, { charset: 'utf8mb3' })) name: any;
    @column('uuid') token: any;
    @column('simple-enum', { enum: ['open', 'done'] }) state: any;
    @column(Date) at: any;
    @column('date', { utc: true }) day: any;
    @column('time') clock: any;
    @transformed((value) => value && `${salt++}:${value}`) salted: any;
    @transformed((value) => (value === undefined ? value : value.toLowerCase())) email: any;
    @VirtualColumn({ type: 'int', query: () => 'SELECT 1' }) computed: any;
  }

  @Entity('readings')
  class Reading {
    @PrimaryColumn({ type: Boolean }) isFinal: any;
    @PrimaryColumn({ type: by('datetime', 'timestamp', 'datetime'), precision: 6 }) at: any;
    @column(Number) value: any;
  }

  @PolicyFor(Sample)
  class Samples extends BasePolicy {
    use = allowWhere(() => condition);
  }

  @PolicyFor(Reading)
  class Readings extends Samples {}

  let condition, gate;
  const t = sharedApp(engine, { orm: { entities: [Sample, Reading] }, providers: [Samples, Readings] });
  const unsaved = (values) => Object.assign(new Sample(), values);
  const allows = (where, values) => ((condition = where), gate.allows('use', unsaved(values)));

  /** Whether a list has the stored row, and whether a check allows it. */
  async function answers(where, stored) {
    condition = where;
    await t.dataSource.manager.clear(Sample);
    await t.dataSource.manager.insert(Sample, { id: 1, ...stored });
    const query = await gate.scope('use', t.dataSource.createQueryBuilder(Sample, 'it'));
    const row = await t.dataSource.manager.findOneBy(Sample, { id: 1 });
    return [(await query.getCount()) === 1, await gate.allows('use', row)];
  }

  beforeEach(() => void (gate = t.gate.forUser(null)));

  it.each<[string, any, any, boolean]>([
    ['an emoji that its character set lacks', { name: { notIn: ['😀', 'é'] } }, { name: '?' }, true],
    [
      'an ObjectId as text',
      {
        name: new (class {
          toHexString = () => 'ab12';
        })(),
      },
      { name: 'ab12' },
      true,
    ],
    ['a uuid in capitals', { token: UUID.toUpperCase() }, { token: UUID }, true],
    ['infinity as a bound', { big: { lt: Infinity, gt: -Infinity } }, { big: 1 }, true],
    ['infinity as the wrong bound', { big: { gt: Infinity } }, { big: 1 }, false],
    ['an integer that a number cannot hold', { big: '9007199254740993' }, { big: '9007199254740993' }, true],
    ['the integer beside it', { big: '9007199254740992' }, { big: '9007199254740993' }, false],
    ['a decimal with no scale', { amount: 7 }, { amount: 7 }, true],
    ['a declared boolean', { declared: true }, { declared: true }, true],
    ['a day in UTC', { day: new Date('2024-03-10T23:59:00Z') }, { day: '2024-03-10' }, true],
    ['a number as a day', { day: 20240310 }, { day: '2024-03-10' }, false],
    ['a long list of times', { at: { in: range(1500).map((at) => new Date(+NOON + at)) } }, { at: NOON }, true],
    ['a value that its transformer refuses', { email: 7 }, { email: '7' }, false],
  ])('agrees with a list on %s', async (_, where, stored, expected) => {
    expect(await answers(where, stored)).toEqual([expected, expected]);
  });

  it('compares a float as the app gets it', async () => {
    const loaded = by(1.2345678, 1.2345678, 1.23457);
    expect(await answers({ ratio: loaded }, { ratio: 1.2345678 })).toEqual([true, true]);
    expect(await answers({ ratio: { lt: loaded } }, { ratio: 1.2345678 })).toEqual([false, false]);
  });

  it.each(['12:00:00.000', `12:00:00.123${by('', '456', '456')}`])(
    'finds a row whose key has the time %s',
    async (time) => {
      const { manager } = t.dataSource;
      await manager.clear(Reading);
      await manager.query(`INSERT INTO readings VALUES (TRUE, '2024-03-10 ${time}', 7)`);
      condition = { value: 7 };
      const [row] = await manager.find(Reading, { select: { isFinal: true, at: true } });
      expect(await gate.allows('use', row)).toBe(true);
    },
  );

  it.each<[any, any]>([
    [{ country: { not: 'US' } }, { country: 'US ' }],
    [{ country: { not: 'é😀' } }, { country: 'é😀 ' }],
    [{ price: { lt: 10 } }, { price: engine === 'sqlite' ? 9.99 : '9.999' }],
    [{ flag: true }, { flag: 1 }],
    [{ flag: false }, { flag: 0 }],
    [{ declared: { not: null } }, { declared: engine === 'sqlite' ? true : 1 }],
  ])('judges a change by what the column will hold (%#)', async (where, changes) => {
    const [isKept] = await answers(where, changes);
    await answers(where, { country: 'FR', price: 1, flag: where.flag, declared: true });
    const change = gate.authorizeChange('use', unsaved({ id: 1 }), changes);
    expect(
      await change.then(
        () => 200,
        (error) => error.status,
      ),
    ).toBe(isKept ? 200 : 403);
  });

  it('takes text that is too long as it is', async () => {
    expect(await allows({ country: 'US' }, { country: 'USA' })).toBe(false);
  });

  it('reads NULL past a transformer that cannot take it', async () => {
    expect(await allows({ email: { is: null } }, { email: null })).toBe(true);
  });

  it('reads an enum member that only the database has, and an infinite time', async () => {
    expect(await allows({ state: { not: 'open' }, at: { gt: NOON } }, { state: 'new', at: Infinity })).toBe(true);
  });

  it('asks the database about a number that it cannot compare', async () => {
    await answers(true, { ratio: 1, price: 1 });
    expect(await allows({ ratio: 1 }, { id: 1, ratio: NaN })).toBe(true);
    if (engine !== 'sqlite') expect(await allows({ price: 1 }, { id: 1, price: 'NaN' })).toBe(true);
  });

  it.each<[string, any]>([
    ['big', 1.5],
    ['price', 'much'],
    ['ratio', 'much'],
    ['flag', 'true'],
    ['state', 'OPEN '],
    ['state', '1'],
    ['state', 'öpen'],
    ['state', true],
    ['day', new Date(NaN)],
  ])('refuses a row whose %s is %p', async (key, value) => {
    await expectError(
      allows({ [key]: { not: null } }, { [key]: value }),
      'invalid_argument',
      `"${key}" of a Sample cannot be`,
    );
  });

  it.each([
    ['clock', 'do not compare alike'],
    ['computed', 'do not compare alike'],
    ['salted', 'stores one value in several ways'],
  ])('is refused for %s', async (key, message) => {
    await expectError(allows({ [key]: '1' }, { [key]: '1' }), 'invalid_condition', message);
  });
});
