// An app with the model's entities and policies, on a database that is filled with seeded rows.
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { allowWhere, AuthzModule, AuthzService, GateService, PolicyFor } from 'nestjs-authz';
import { DataSource } from 'typeorm';
import { nested, PERMISSION, randomRows, written } from './random.mjs';
import { entitiesOf, lineOf, tablesOn } from './schema.mjs';

export const ACTIONS = ['first', 'second', 'third'];

/** The tenants in which each is given and denied the permission. `null` is everywhere. */
export const USERS = [
  { id: 'nothing', given: [], denied: [] },
  { id: 'global', given: [null], denied: [] },
  { id: 'local', given: ['acme', '7'], denied: [] },
  { id: 'barred', given: [null], denied: ['acme', '7'] },
  { id: 'mixed', given: ['globex', 'acme'], denied: ['globex', 'ACME'] },
  { id: 'banned', given: [null, 'acme'], denied: [null] },
];

const valueAt = (object, path) => path.split('.').reduce((holder, step) => holder?.[step], object);

/** `world.policies` is read at each question: `{ Doc: { first: <tree>, before: { first: true } } }`. */
export async function openWorld(connection) {
  const engine = connection.type === 'better-sqlite3' ? 'sqlite' : connection.type;
  const tables = tablesOn(engine);
  const classes = entitiesOf(tables);
  const world = { engine, tables, classes, governed: [...Object.keys(tables), 'Memo'], policies: {} };
  const providers = world.governed.map((name) => {
    class Policy {
      constructor() {
        for (const action of ACTIONS) this[action] = allowWhere(() => written(world.policies[name][action]));
      }

      before(_user, action) {
        return world.policies[name].before[action];
      }
    }
    const { tenant } = tables[lineOf(name).at(-1)];
    PolicyFor(classes[name], tenant && { tenant })(Policy);
    return Policy;
  });
  const orm = {
    ...connection,
    entities: Object.values(classes),
    autoLoadEntities: true,
    synchronize: true,
    retryAttempts: 0,
  };
  class App {}
  Module({ imports: [TypeOrmModule.forRoot(orm), AuthzModule.forRoot()], providers })(App);
  const app = await NestFactory.createApplicationContext(App, { logger: false, abortOnError: false });
  const assigned = (name, tenants) => tenants.map((tenant) => (tenant === null ? name : { name, tenant }));
  await app.get(AuthzService).definitions.apply({
    groups: { in: { permissions: [PERMISSION] }, out: { denies: [PERMISSION] } },
    users: Object.fromEntries(
      USERS.map(({ id, given, denied }) => [id, { groups: [...assigned('in', given), ...assigned('out', denied)] }]),
    ),
  });
  return Object.assign(world, {
    gate: app.get(GateService),
    dataSource: app.get(DataSource),
    close: () => app.close(),
  });
}

/** Replaces all rows, and loads them in each of the ways that an app might. */
export async function fill(world, random) {
  const { dataSource, classes, tables } = world;
  world.rows = randomRows(random, tables);
  await dataSource.transaction(async (manager) => {
    for (const { tableName } of dataSource.entityMetadatas)
      if (!tableName.startsWith('auth_')) await manager.query(`DELETE FROM ${tableName}`);
    for (const row of Object.values(world.rows).flat()) await insert(manager, classes[row.type], row);
  });
  world.loaded = {};
  for (const type of Object.keys(classes)) world.loaded[type] = await load(world, random, type);
  // The reference judges a value as the app reads it, which is not always as it was written.
  for (const [name, { ids, columns }] of Object.entries(tables)) {
    const paths = Object.keys({ ...ids, ...columns });
    for (const { row, object } of world.loaded[name].whole)
      row.values = Object.fromEntries(paths.map((path) => [path, valueAt(object, path)]));
  }
}

function merge(into, from) {
  for (const [name, value] of Object.entries(from))
    into[name] = into[name]?.constructor === Object ? merge(into[name], value) : value;
  return into;
}

async function insert(manager, Entity, { n, key, table, deleted, stored, points, related }) {
  const values = { n, ...key, ...(deleted && { deletedAt: new Date(1e12) }) };
  for (const [path, value] of Object.entries(stored)) merge(values, nested(path, value));
  for (const [path, point] of Object.entries(points)) {
    const { via } = table.relations[path];
    merge(values, via ? { [via]: point && Object.values(point)[0] } : nested(path, point));
  }
  await manager.createQueryBuilder().insert().into(Entity).values(values).updateEntity(false).execute();
  for (const [path, { many, inverse }] of Object.entries(table.relations))
    if (many && !inverse)
      await manager
        .createQueryBuilder()
        .relation(Entity, path)
        .of(key)
        .add(related[path].map((each) => each.key));
}

async function load({ dataSource, classes, tables, rows }, random, type) {
  const name = lineOf(type).at(-1);
  const { key, columns, relations } = tables[name];
  const all = rows[name].filter((row) => lineOf(row.type).includes(type));
  const query = () => dataSource.createQueryBuilder(classes[type], 'it').orderBy('it.n');
  // Without the discriminator, TypeORM would make each row an object of the base class.
  const identity = [...Object.keys(key), ...(name === 'Doc' ? ['type'] : [])];
  const only = (paths) =>
    query()
      .withDeleted()
      .select([...identity, ...paths].map((path) => `it.${path}`));
  const toOne = Object.keys(relations).filter((path) => !relations[path].many);
  const joined = (start, paths, on) =>
    paths.reduce((built, path, at) => built.leftJoinAndSelect(`it.${path}`, `r${at}`, on), start);
  // TypeORM cannot load the id of an embedded relation, nor one that is a date or bytes.
  const hasPlainId = (path) => !path.includes('.') && !relations[path].inverse && !/Day|Badge/.test(relations[path].to);
  const ways = {
    whole: query().withDeleted(),
    keys: only([]),
    part: only(random.some(Object.keys(columns), 0.5)),
    joined: joined(query(), Object.keys(relations)),
    joinedWithDeleted: joined(query().withDeleted(), toOne),
    joinedToNothing: joined(query().withDeleted(), Object.keys(relations), '1 = 0'),
    keysJoined: joined(only([]), toOne),
    relationIds: query()
      .withDeleted()
      .loadAllRelationIds({
        relations: toOne.filter(hasPlainId),
      }),
  };
  const loaded = {};
  for (const [way, built] of Object.entries(ways)) {
    const expected = all.filter((row) => way !== 'joined' || !row.deleted);
    const objects = await built.getMany();
    if (objects.length !== expected.length)
      throw new Error(`TypeORM loaded ${objects.length} of ${expected.length} ${type} rows as "${way}".`);
    loaded[way] = objects.map((object, at) => ({ object, row: expected[at] }));
  }
  return loaded;
}
