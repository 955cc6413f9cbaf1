import { describe, expect, it, jest } from '@jest/globals';
import { AuthzUnavailableException } from 'nestjs-authz';
import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
import { boot, closeAfterTest, ENGINES, expectError, range, temporaryDatabase } from '../support/app.js';
import { eventually, proxyFor } from '../support/servers.js';

@Entity()
class Account {
  @PrimaryColumn('int') id;
  @Column('int', { default: 0 }) visits;
}

const IDS = range(30).map((at) => at + 1);
const SERVERS = ENGINES.filter((engine) => engine !== 'sqlite');

it.each([-1, 1.5, '4'])('reserveConnections: %j stops the boot', async (reserveConnections) => {
  await expectError(boot({ authz: { reserveConnections } }), 'invalid_option', 'reserveConnections');
});

for (const engine of SERVERS) {
  async function start(orm, authz = {}, database?) {
    database ??= await temporaryDatabase(engine);
    const t = await boot({
      database,
      orm: { entities: [Account], ...orm },
      authz: { defaultGroup: 'member', ...authz },
    });
    await t.authz.definitions.apply({
      groups: { member: {}, reader: { permissions: ['posts.read'] } },
      users: Object.fromEntries(IDS.map((id) => [id, { groups: ['reader'] }])),
    });
    const fill = async (size = orm.poolSize) => {
      const hogs = range(size).map(() => t.dataSource.createQueryRunner());
      await Promise.all(hogs.map((runner) => runner.connect()));
      return closeAfterTest(() => Promise.all(hogs.map((runner) => runner.release())));
    };
    return {
      ...t,
      database,
      fill,
      reads: async (id) => (await t.authz.forUser(id)).can('posts.read'),
      members: async () => (await t.authz.groups.members('member')).total,
      inTransactions: (work) => Promise.all(IDS.map((id) => t.dataSource.transaction((manager) => work(id, manager)))),
    };
  }

  /** Counts the other connections to the database, as the server sees them. */
  async function counter(database) {
    const own = await new DataSource({ ...database.options, poolSize: 1 }).initialize();
    closeAfterTest(() => own.destroy());
    const all =
      engine === 'postgres'
        ? "pg_stat_activity WHERE datname = current_database() AND backend_type = 'client backend'"
        : 'information_schema.processlist WHERE db = DATABASE()';
    return async () => Number((await own.query(`SELECT COUNT(*) AS n FROM ${all}`))[0].n) - 1;
  }

  describe.each([10, 1])(`30 requests on a pool of %i on ${engine}`, (poolSize) => {
    it.each([false, true])('all get their answer inside a transaction (cache: %s)', async (enabled) => {
      const t = await start({ poolSize }, { cache: { enabled, maxStalenessMs: 0 } });
      const answers = await t.inTransactions(async (id) => {
        await t.gate.forUser({ id }).authorize('posts.read');
        return [await t.reads(id), await t.reads(id + 100)];
      });
      expect(answers).toEqual(IDS.map(() => [true, false]));
    });

    it('all sign up, whether or not the write is given the transaction', async () => {
      const t = await start({ poolSize });
      await t.inTransactions(async (id, manager) => {
        await manager.insert(Account, { id });
        await t.authz.addToDefaultGroup(id, { manager });
      });
      await t.inTransactions((id) => t.authz.addToDefaultGroup(id + 100));
      expect(await t.members()).toBe(60);
    });

    it('all become members through a subscriber of insert()', async () => {
      const t = await start({ poolSize });
      t.dataSource.subscribers.push({
        afterInsert: ({ entity, manager }) => t.authz.addToDefaultGroup(entity, { manager }),
      });
      await Promise.all(IDS.map((id) => t.dataSource.getRepository(Account).insert({ id })));
      expect(await t.members()).toBe(30);
    });
  });

  describe(`the reserve on ${engine}`, () => {
    it('opens only for a full pool, keeps to its size, and closes when idle and with the app', async () => {
      const t = await start({ poolSize: 2 }, { reserveConnections: 3 });
      const connections = await counter(t.database);
      for (const id of IDS) await t.reads(id);
      await t.fill();
      expect(await connections()).toBe(2);
      await Promise.all(IDS.map(t.reads));
      expect([3, 4, 5]).toContain(await connections());
      await eventually(async () => (await connections()) === 2);
      expect(await t.reads(1)).toBe(true);
    });

    it('is closed by the time that the app is', async () => {
      const t = await start({ poolSize: 1 });
      const disconnect = jest.spyOn(Object.getPrototypeOf(t.dataSource.driver), 'disconnect');
      closeAfterTest(() => disconnect.mockRestore());
      await t.inTransactions(t.reads);
      await t.close();
      expect(disconnect).toHaveBeenCalledTimes(2);
    });

    it("shows its statements to the app's logger and subscribers, and changes no schema", async () => {
      const t = await start({ poolSize: 1, dropSchema: true, synchronize: true });
      const seen: string[] = [];
      t.dataSource.subscribers.push({ beforeQuery: ({ query }) => void seen.push(query) });
      await t.fill();
      t.queries.length = 0;
      await t.authz.addToDefaultGroup(1);
      expect([await t.reads(1), await t.members()]).toEqual([true, 1]);
      for (const queries of [t.queries, seen]) expect(queries.join()).toMatch(/INSERT INTO \S*auth_groups_users/);
      expect(t.queries.filter((query) => /^\s*(CREATE|ALTER|DROP)/.test(query))).toEqual([]);
    });

    it("leaves few requests with the app's pool, and uses it again when it has room", async () => {
      const t = await start({ poolSize: 1 });
      const empty = await t.fill();
      const obtain = jest.spyOn(t.dataSource.driver, 'obtainMasterConnection');
      for (const id of IDS) await t.reads(id);
      expect(obtain).toHaveBeenCalledTimes(1);
      await empty();
      await t.dataSource.query('SELECT 1');
      obtain.mockClear();
      await t.reads(1);
      expect(obtain).toHaveBeenCalledTimes(1);
    });

    it('keeps a connection for checks while writes wait for a lock on the others', async () => {
      const t = await start({ poolSize: 1 }, { reserveConnections: 2 });
      const { secret } = await t.refreshTokens.create(1, { expiresAt: new Date('2130-01-01') });
      let revoking;
      await t.dataSource.transaction(async (manager) => {
        await t.refreshTokens.rotate(secret, { manager });
        t.queries.length = 0;
        revoking = Promise.all(range(4).map(() => t.refreshTokens.revokeAll(1)));
        await eventually(() => t.queries.some((query) => query.startsWith('DELETE')));
        expect(await t.reads(1)).toBe(true);
      });
      await revoking;
    });

    it('stands in for a pool that refuses to queue', async () => {
      const extra = engine === 'postgres' ? { connectionTimeoutMillis: 1000 } : { waitForConnections: false };
      const t = await start({ poolSize: 2, extra });
      await t.fill();
      expect(await Promise.all(IDS.map(t.reads))).toEqual(IDS.map(() => true));
    });

    it('goes to the primary', async () => {
      const [primary, replica] = [await temporaryDatabase(engine), await temporaryDatabase(engine)];
      const replication = { master: { url: primary.url }, slaves: [{ url: replica.url }] };
      const t = await start({ poolSize: 1 }, {}, { options: { type: engine, replication } });
      await t.fill();
      expect(await t.reads(1)).toBe(true);
    });

    it.each(['down', 'hung'] as const)('is 503 while new connections are %s, and recovers', async (state) => {
      const proxy = await proxyFor(await temporaryDatabase(engine));
      const t = await start({ poolSize: 1 }, { timeouts: { readMs: 500 } }, proxy.database);
      await t.fill();
      proxy.state = state;
      await expect(t.reads(1)).rejects.toBeInstanceOf(AuthzUnavailableException);
      proxy.state = 'up';
      await eventually(() => t.reads(1).catch(() => false));
      expect(t.logs.join()).toContain('no reserve connection could be opened');
    });
  });
}
