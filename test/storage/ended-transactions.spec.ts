import { describe, expect, it } from '@jest/globals';
import { boot, ENGINES, expectError, range, temporaryDatabase } from '../support/app.js';

async function start(engine) {
  const t = await boot({ database: await temporaryDatabase(engine), authz: { timeouts: { lockMs: 500 } } });
  await t.authz.definitions.apply({ groups: { a: {}, b: {} }, users: { 1: { groups: ['a'] } } });
  await t.dataSource.query('CREATE TABLE own (content blob)');
  const groups = async () => (await t.authz.forUser(1)).getGroups();
  return { ...t, user: await t.authz.forUser(1), groups };
}

describe('when a full disk has made SQLite roll back by itself', () => {
  const overflow = (manager) => manager.query('INSERT INTO own VALUES (zeroblob(1000000))');
  const CASES = {
    'a write of ours': (t) => t.authz.permissions.create(...range(3000).map((at) => `a.${'b'.repeat(200)}${at}`)),
    "the app's transaction": (t) => t.dataSource.transaction(overflow),
    'a nested one that we had joined': (t) =>
      t.dataSource.transaction(async (manager) => {
        await t.user.addGroup('b', { manager });
        await manager.transaction(overflow);
      }),
    'one whose error the app swallowed': (t) =>
      t.dataSource.transaction(async (manager) => {
        const error = await overflow(manager).catch((thrown) => thrown);
        await expectError(t.user.addGroup('b', { manager }), 'invalid_argument', 'has ended');
        throw error;
      }),
  };

  it.each(Object.entries(CASES))('%s leaves nothing, and later writes count', async (_, fill) => {
    const t = await start('sqlite');
    const [{ page_count }] = await t.dataSource.query('PRAGMA page_count');
    await t.dataSource.query(`PRAGMA max_page_count = ${page_count + 5}`);
    await expect(fill(t)).rejects.toMatchObject({ code: 'SQLITE_FULL' });
    await t.dataSource.query('PRAGMA max_page_count = 1000000');
    expect([await t.groups(), t.user.getGroups(), (await t.authz.permissions.list()).total]).toEqual([['a'], ['a'], 0]);

    await t.dataSource.transaction(overflow);
    await t.dataSource.transaction((manager) => t.user.removeGroup('a', { manager }));
    expect(await t.groups()).toEqual([]);
    await t.user.addGroup('b');
    expect(await t.groups()).toEqual(['b']);
  });
});

it('takes later writes on SQLite after a COMMIT has failed', async () => {
  const t = await start('sqlite');
  await t.dataSource.query(
    'CREATE TABLE own_links (id integer PRIMARY KEY, next integer REFERENCES own_links DEFERRABLE INITIALLY DEFERRED)',
  );
  const failing = t.dataSource.transaction(async (manager) => {
    await t.user.addGroup('b', { manager });
    await manager.query('INSERT INTO own_links VALUES (1, 2)');
  });
  await expect(failing).rejects.toMatchObject({ code: 'SQLITE_CONSTRAINT_FOREIGNKEY' });
  expect([await t.groups(), t.user.getGroups()]).toEqual([['a'], ['a']]);
  await t.user.removeGroup('a');
  expect(await t.groups()).toEqual([]);
});

if (ENGINES.includes('mariadb')) {
  it('announces no write that MariaDB rolled back before the app committed', async () => {
    const t = await start('mariadb');
    const events: unknown[] = [];
    t.authz.audit.changes$.subscribe((change) => events.push(change));
    await t.dataSource.transaction(async (manager) => {
      await t.user.addGroup('b', { manager });
      // What a deadlock does.
      await manager.query('ROLLBACK');
    });
    expect([await t.groups(), t.user.getGroups(), events]).toEqual([['a'], ['a'], []]);
  });

  it('refuses to join a transaction that TRUNCATE has ended on MariaDB', async () => {
    const t = await start('mariadb');
    await t.dataSource.transaction(async (manager) => {
      await manager.query('TRUNCATE own');
      await expectError(t.user.addGroup('b', { manager }), 'invalid_argument', 'TRUNCATE');
    });
    expect(await t.groups()).toEqual(['a']);
  });
}
