import { describe, expect, it } from '@jest/globals';
import { AuthzUnavailableException } from 'nestjs-authz';
import { boot, ENGINES, expectError, range, temporaryDatabase } from '../support/app.js';
import { GRANTED, isGranted } from '../support/revocations.js';
import { eventually, proxyFor, startInstance } from '../support/servers.js';

describe.each(ENGINES)('faults on %s', (engine) => {
  it('a writer that is killed in the middle of apply leaves nothing, and no lock', async () => {
    const database = await temporaryDatabase(engine);
    const { authz } = await boot({ database });
    await authz.definitions.apply(GRANTED);
    const before = [await authz.definitions.export(), await authz.audit.list()];
    const writer = startInstance({ connection: database.options, dieAt: 'INSERT INTO .*auth_changes' });
    const document = {
      groups: { all: { permissions: ['*'] } },
      users: Object.fromEntries(range(500).map((id) => [id, { groups: ['all'] }])),
    };
    await expect(writer.call('apply', document, { prune: true })).rejects.toThrow('ended with SIGKILL');
    expect([await authz.definitions.export(), await authz.audit.list()]).toEqual(before);
  });

  it('a migration that is killed halfway is finished by the next boot', async () => {
    const database = await temporaryDatabase(engine);
    for (const dieAt of ['CREATE TABLE.*auth_groups_groups', 'INSERT INTO .*auth_migrations']) {
      await expect(startInstance({ connection: database.options, dieAt }).call('export')).rejects.toThrow(
        'ended with SIGKILL',
      );
    }
    const { authz } = await boot({ database });
    await authz.definitions.apply(GRANTED);
    expect(await isGranted(authz)).toBe(true);
  }, 60_000);

  it('50 writers in 5 processes that boot together lose no write', async () => {
    const database = await temporaryDatabase(engine);
    const processes = range(5).map(() => startInstance({ connection: database.options }));
    await Promise.all(
      processes.map((it, at) =>
        it.call(
          'write',
          range(10).map((writer) => `p${at}w${writer}`),
          2,
        ),
      ),
    );
    const { authz } = await boot({ database });
    const { items } = await authz.audit.list({ userId: 'shared' }, { limit: 200 });
    expect([
      (await authz.forUser('shared')).getPermissions().length,
      items.map(({ revision }) => revision).reverse(),
    ]).toEqual([100, range(100).map((at) => at + 1)]);
  }, 120_000);

  if (engine === 'sqlite') return;

  async function throughProxy(timeouts = {}, orm = {}, options = {}) {
    const proxy = await proxyFor(await temporaryDatabase(engine));
    const t = await boot({
      database: proxy.database,
      orm,
      authz: { ...options, timeouts, cache: { enabled: true, maxStalenessMs: 1e6 } },
    });
    await t.authz.definitions.apply(GRANTED);
    expect(await isGranted(t.authz)).toBe(true);
    return { ...t, proxy };
  }

  it.each([
    ['auth_changes', true, true],
    ['COMMIT\0', false, true],
    ['COMMIT\0', true, false],
  ])(
    'a write that is cut at %j (delivered: %s) fails, whole or not at all, and the cache shows which',
    async (text, delivered, stillGranted) => {
      const { authz, proxy } = await throughProxy();
      // PostgreSQL ends a statement with NUL, and MySQL starts it with 3. "READ COMMITTED" has neither.
      proxy.cutAt = { text: engine === 'postgres' ? text : text.replace('COMMIT\0', '\x03COMMIT'), delivered };
      await expect(authz.removeUser(1)).rejects.toThrow(/connection/i);
      expect([await isGranted(authz), (await authz.audit.list({}, { search: '_removed' })).total]).toEqual([
        stillGranted,
        stillGranted ? 0 : 2,
      ]);
      await authz.removeUser(1);
      expect(await isGranted(authz)).toBe(false);
    },
  );

  it('a user takes back a grant whose transaction lost its connection', async () => {
    const { authz, dataSource, proxy } = await throughProxy();
    const user = await authz.forUser(3);
    const cut = dataSource.transaction(async (manager) => {
      await user.addGroup('outer', { manager });
      proxy.cut();
    });
    await expect(cut).rejects.toThrow();
    expect(user.getGroups()).toEqual([]);
  });

  it('a write to a database that hangs fails, and the next one works', async () => {
    const { authz, proxy } = await throughProxy({ readMs: 500, lockMs: 500 });
    proxy.state = 'hung';
    await expectError(authz.removeUser(1), 'storage_timeout');
    proxy.state = 'up';
    await eventually(() =>
      authz.removeUser(1).then(
        () => true,
        () => false,
      ),
    );
    expect(await isGranted(authz)).toBe(false);
  });

  it('an app closes although the database of its "database" option hangs', async () => {
    const proxy = await proxyFor(await temporaryDatabase(engine));
    const t = await boot({ orm: false, authz: { database: proxy.database.url, timeouts: { readMs: 500 } } });
    proxy.state = 'hung';
    await expect(t.close()).resolves.toBeUndefined();
  });

  it('with no reserve, an exhausted pool is 503 for a check and a time-out for a write, until a connection is free', async () => {
    const { authz, dataSource } = await throughProxy({ readMs: 500 }, { poolSize: 2 }, { reserveConnections: 0 });
    const hogs = range(2).map(() => dataSource.createQueryRunner());
    await Promise.all(hogs.map((runner) => runner.connect()));
    await Promise.all([
      expect(authz.forUser(2)).rejects.toBeInstanceOf(AuthzUnavailableException),
      expectError(authz.removeUser(2), 'storage_timeout', 'pool'),
    ]);
    await Promise.all(hogs.map((runner) => runner.release()));
    await eventually(() =>
      authz.forUser(2).then(
        (user) => user.can('other.read'),
        () => false,
      ),
    );
    await Promise.all(range(20).map((id) => authz.removeUser(id)));
    expect(await isGranted(authz)).toBe(false);
  });
});
