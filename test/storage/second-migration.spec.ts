import { afterEach, describe, expect, it, jest } from '@jest/globals';
import { AUTHZ_MIGRATIONS } from 'nestjs-authz';
import { AdvancedConsoleLogger, DataSource } from 'typeorm';
import {
  boot,
  closeAfterTest,
  describeServers,
  ENGINES,
  expectError,
  latch,
  openTransaction,
  range,
  temporaryDatabase,
} from '../support/app.js';
import { bootFirstRelease, hasFirstRelease } from '../support/first-release.js';
import { eventually } from '../support/servers.js';

const DOCUMENT = { groups: { a: { permissions: ['p.a'] }, b: {} }, users: { 1: { groups: ['a'] } } };
const SecondMigration = AUTHZ_MIGRATIONS[1];

afterEach(() => void jest.restoreAllMocks());

/** A data source whose subscribers and `failures` see each statement of a migration. */
async function connect(database, options = {}) {
  const failures: string[] = [];
  const logger = Object.assign(new AdvancedConsoleLogger(), {
    logQueryError: (_, query) => failures.push(query),
    logMigration() {},
  });
  const dataSource = await new DataSource({
    ...database.options,
    migrations: AUTHZ_MIGRATIONS,
    logger,
    ...options,
  }).initialize();
  closeAfterTest(() => dataSource.destroy());
  return Object.assign(dataSource, { failures });
}

/** Runs the second migration in one direction, with no transaction around it. `before` is told each statement. */
async function run(dataSource, direction: 'up' | 'down', before = (_query: string): unknown => undefined) {
  const runner = dataSource.createQueryRunner();
  const query = runner.query.bind(runner);
  runner.query = async (text, ...rest) => {
    await before(text);
    return query(text, ...rest);
  };
  await new SecondMigration()[direction](runner).finally(() => runner.release());
}

async function schemaOf(dataSource) {
  const query = {
    'better-sqlite3': `SELECT m.name AS a, c.name AS b FROM sqlite_master m LEFT JOIN pragma_table_info(m.name) c`,
    postgres: `SELECT table_name AS a, column_name AS b FROM information_schema.columns WHERE table_schema = 'public'
      UNION SELECT tablename, indexname FROM pg_indexes WHERE schemaname = 'public'`,
    mariadb: `SELECT table_name AS a, column_name AS b FROM information_schema.columns WHERE table_schema = DATABASE()
      UNION SELECT table_name, index_name FROM information_schema.statistics WHERE table_schema = DATABASE()`,
  }[dataSource.options.type];
  const names = (await dataSource.query(query)).map(({ a, b }) => `${a}.${b}`);
  return names.filter((name) => name.startsWith('auth_')).sort();
}

async function firstVersion(engine) {
  const database = await temporaryDatabase(engine);
  await (await connect(database, { migrations: [AUTHZ_MIGRATIONS[0]] })).runMigrations();
  return database;
}

describe.each(ENGINES)('the second migration on %s', (engine) => {
  it('is asked for by the boot and by each call, until it has run', async () => {
    const database = await firstVersion(engine);
    const t = await boot({ database, authz: { migrationsRun: false } });
    expect(t.logs).toEqual([expect.stringMatching(/"migrationsRun" is false.*npx authz migrate.*AUTHZ_MIGRATIONS/)]);
    await expectError(t.accessTokens.list(1), 'not_migrated', 'tenant_id', 'npx authz migrate');
    await expectError(t.accessTokens.create(1, { name: 'a' }), 'not_migrated');
    await (await connect(database)).runMigrations();
    await t.authz.definitions.apply(DOCUMENT);
    expect([(await t.authz.forUser(1)).can('p.a'), await t.accessTokens.list(1)]).toEqual([true, []]);
    expect((await boot({ database, authz: { migrationsRun: false } })).logs).toEqual([]);
  });

  it("is reverted to the first schema, without tenants' groups and tokens", async () => {
    const database = await firstVersion(engine);
    const migrator = await connect(database);
    const first = await schemaOf(migrator);
    await migrator.runMigrations();
    const t = await boot({ database });
    await t.authz.definitions.apply({ ...DOCUMENT, users: { 1: { groups: ['a', 'b'] } } });
    await migrator.query("UPDATE auth_groups SET tenant_id = 'acme', tenant_name = '@b' WHERE name = 'b'");
    await t.accessTokens.create(1, { name: 'unbound' });
    await t.accessTokens.createForTenant(1, 'acme', { name: 'bound' });
    await migrator.undoLastMigration();
    expect(await schemaOf(migrator)).toEqual(first);
    const left = ['name FROM auth_groups', 'name FROM auth_access_tokens', 'user_id FROM auth_groups_users'];
    expect(await Promise.all(left.map((it) => migrator.query(`SELECT ${it}`)))).toEqual([
      [{ name: 'a' }],
      [{ name: 'unbound' }],
      [{ user_id: '1' }],
    ]);
    expect((await (await boot({ database })).authz.forUser(1)).getGroups()).toEqual(['a']);
  });
});

describeServers('the second migration on a serving %s', (engine) => {
  const reading = (dataSource) =>
    openTransaction(dataSource, ({ manager }) => manager.query('SELECT id FROM auth_groups'));

  it('gives up in the end, with the remedy, and leaves the time-outs of the connection as they were', async () => {
    const database = await firstVersion(engine);
    const migrator = await connect(database, { poolSize: 1 });
    const setting = () => migrator.query(engine === 'postgres' ? 'SHOW lock_timeout' : 'SELECT @@lock_wait_timeout');
    const before = await setting();
    const open = await reading(await connect(database));
    let now = Date.now();
    const clock = jest.spyOn(Date, 'now').mockImplementation(() => (now += 61_000));
    await expectError(run(migrator, 'up'), 'lock_timeout', 'An open transaction', 'migrate again');
    clock.mockRestore();
    await open.commit();
    await run(migrator, 'up');
    expect(await setting()).toEqual(before);
  });

  if (!hasFirstRelease) return;

  async function start() {
    const database = await temporaryDatabase(engine);
    const old = await bootFirstRelease(database);
    await old.authz.definitions.apply(DOCUMENT);
    return { database, old, migrator: await connect(database) };
  }

  it("lets checks and writes by while an app's transaction keeps it waiting", async () => {
    const { old, migrator } = await start();
    const open = await reading(old.dataSource);
    const migrating = migrator.runMigrations();
    await eventually(() => migrator.failures.length > 0);
    const user = await old.authz.forUser(1);
    await user.addGroup('b');
    await user.removeGroup('a', { manager: open.manager });
    await open.commit();
    await migrating;
    expect((await old.authz.forUser(1)).getGroups()).toEqual(['b']);
  });

  it('ends no transaction that has read a table and goes on to write', async () => {
    const { old, migrator } = await start();
    const user = await old.authz.forUser(1);
    let written;
    await run(migrator, 'up', async (query) => {
      if (written || !/^CREATE INDEX.*auth_groups_users/.test(query)) return;
      const asked = latch();
      written = old.dataSource.transaction(async (manager) => {
        await manager.query('SELECT 1 FROM auth_groups_users JOIN auth_groups ON id = group_id');
        asked.open();
        await user.addGroup('b', { manager });
      });
      await asked.opened;
      const waiting =
        engine === 'postgres'
          ? "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
          : "SELECT 1 FROM information_schema.processlist WHERE db = DATABASE() AND info LIKE '%FOR UPDATE'";
      await eventually(async () => (await migrator.query(waiting)).length > 0);
    });
    await written;
    expect((await old.authz.forUser(1)).getGroups()).toEqual(['a', 'b']);
  });

  it('fails no write of the first release, in either direction', async () => {
    const { database, old, migrator } = await start();
    let [isDone, written] = [false, 0];
    const writers = range(3).map(async (writer) => {
      for (let at = 0; !isDone; at++, written++) {
        const id = `${writer}-${at}`;
        const user = await old.authz.forUser(id);
        await old.dataSource.transaction(async (manager) => {
          await old.authz.groups.create(`g${id}`, {}, { manager });
          await old.accessTokens.create(id, { name: 'a' }, { manager });
          await user.syncGroups(['b'], { manager });
        });
      }
    });
    const migrating = boot({ database })
      .then(() => run(migrator, 'down'))
      .then(() => migrator.runMigrations());
    await Promise.all([migrating.finally(() => (isDone = true)), ...writers]);
    expect((await old.authz.groups.members('b')).total).toBe(written);
  });
});

(ENGINES.includes('mariadb') ? describe : describe.skip)(
  'the second migration on MariaDB, which cannot roll it back,',
  () => {
    it('goes on after an interruption at any statement, in either direction', async () => {
      const migrator = await connect(await firstVersion('mariadb'));
      const first = await schemaOf(migrator);
      await run(migrator, 'up');
      const second = await schemaOf(migrator);
      for (const [direction, schema] of [
        ['down', first],
        ['up', second],
      ] as const) {
        const [seen, interruption] = [new Set(), new Error('interrupted')];
        const interrupt = (query) => {
          if (!/^(CREATE|ALTER|DROP|INSERT)/.test(query) || seen.has(query)) return;
          seen.add(query);
          throw interruption;
        };
        const attempt = () =>
          run(migrator, direction, interrupt).then(
            () => true,
            (error) => expect(error).toBe(interruption),
          );
        while (!(await attempt())) expect(await migrator.query('SELECT name FROM auth_migrations')).toHaveLength(1);
        expect([seen.size > 10, await schemaOf(migrator)]).toEqual([true, schema]);
      }
    });
  },
);
