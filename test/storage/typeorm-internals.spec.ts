import { describe, expect, it } from '@jest/globals';
import { BasePolicy, PolicyFor } from 'nestjs-authz';
import { Column, DataSource, Entity, PrimaryColumn, SelectQueryBuilder } from 'typeorm';
import { TypeOrmModule } from '@nestjs/typeorm';
import { boot, closeAfterTest, expectError } from '../support/app.js';

@Entity()
class Note {
  @PrimaryColumn() id!: number;
  @Column({ transformer: { to: String, from: String } }) text!: string;
}

@PolicyFor(Note)
class NotePolicy extends BasePolicy {
  override scopes = { view: () => ({ text: 'a' }) };
}

function replace(holder, name, make) {
  const own = Object.getOwnPropertyDescriptor(holder, name);
  Object.defineProperty(holder, name, { value: make(holder[name]), configurable: true, writable: true });
  closeAfterTest(() => (own ? Object.defineProperty(holder, name, own) : delete holder[name]));
}

const hide = (holder, ...names) => names.forEach((name) => replace(holder, name, () => undefined));

function bootChanged(change) {
  const orm = TypeOrmModule.forRootAsync({
    useFactory: () => ({ type: 'better-sqlite3', database: ':memory:', autoLoadEntities: true }),
    dataSourceFactory: async (options: any) => {
      const dataSource = await new DataSource(options).initialize();
      closeAfterTest(() => dataSource.isInitialized && dataSource.destroy());
      change(dataSource);
      return dataSource;
    },
  });
  return boot({ orm: false, imports: [orm] });
}

describe('a TypeORM that has changed an internal', () => {
  it.each([
    ['counts nested transactions', (source) => hide(source.createQueryRunner(), 'transactionDepth')],
    [
      'names its data source',
      (source) => replace(source, 'createQueryRunner', () => () => ({ transactionDepth: 0, manager: {} })),
    ],
    ['the connection to SQLite', (source) => hide(source.driver, 'databaseConnection')],
    ['the connection to SQLite', (source) => replace(source.driver, 'databaseConnection', () => ({ exec() {} }))],
    ['keeps its subscribers', (source) => replace(source, 'subscribers', () => Object.freeze([]))],
    ['keeps its subscribers', (source) => Object.defineProperty(source, 'subscribers', { get: () => [] })],
  ])('stops the boot: %s (%#)', async (what, change) => {
    await expectError(bootChanged(change), 'unsupported_version', 'TypeORM', what);
  });

  it('writes nothing in a transaction that it has not counted', async () => {
    const { authz, dataSource } = await boot();
    await dataSource.transaction(async (manager) => {
      Object.assign(manager.queryRunner!, { transactionDepth: 0 });
      await expectError(authz.groups.create('editor', { manager }), 'unsupported_version', 'nested transactions');
      Object.assign(manager.queryRunner!, { transactionDepth: 1 });
    });
    expect(await dataSource.query('SELECT * FROM auth_groups')).toEqual([]);
  });

  const rewriting = (from, to) => (original) =>
    function (this: any) {
      return original.call(this).replace(from, to);
    };

  it.each([
    [
      'a clone loses the condition',
      SelectQueryBuilder,
      'clone',
      () =>
        function (this: any) {
          return this.createQueryBuilder().from('t', 't');
        },
    ],
    [
      'the id of a cached query is kept elsewhere',
      SelectQueryBuilder,
      'cache',
      () =>
        function (this: any) {
          return this;
        },
    ],
    ['a transformer is applied in another way', SelectQueryBuilder, 'buildWhere', () => () => ''],
    ['the condition is left out', SelectQueryBuilder, 'createWhereExpression', rewriting(/ AND .*/, '')],
    ['the brackets are left out', SelectQueryBuilder, 'createWhereExpression', rewriting(/[()]/g, '')],
  ])('scopes no list when %s', async (_, { prototype }, method, change) => {
    const { gate, dataSource } = await boot({ orm: { entities: [Note] }, providers: [NotePolicy] });
    replace(prototype, method, change);
    await expectError(
      gate.scope('view', dataSource.createQueryBuilder(Note, 'note')),
      'unsupported_version',
      'TypeORM',
    );
  });
});
