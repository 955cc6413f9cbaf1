import { describe, expect, it } from '@jest/globals';
import { boot, describeServers, ENGINES, range, temporaryDatabase } from '../support/app.js';
import { driveApp } from '../support/drive.js';
import { PGBOUNCER, pgBouncerFor } from '../support/pgbouncer.js';

const SERVERS = ENGINES.filter((engine) => engine !== 'sqlite');
const DEFINITIONS = { groups: { editor: { permissions: ['posts.edit'] } }, users: { 1: { groups: ['editor'] } } };

async function bootOn(engine) {
  const database = await temporaryDatabase(engine);
  const t = await boot({ database, orm: { poolSize: 1 } });
  await t.authz.definitions.apply(DEFINITIONS);
  const run = (statement) => t.dataSource.query(statement);
  const can = async (options?) => (await t.authz.forUser(1, options)).can('posts.edit');
  /** How often the one connection has run a prepared statement. */
  const executions = async () =>
    Number(
      engine === 'postgres'
        ? (await run('SELECT sum(generic_plans + custom_plans) AS n FROM pg_prepared_statements'))[0].n
        : (await run(`SHOW SESSION STATUS LIKE 'Com_stmt_execute'`))[0].Value,
    );
  const preparedOf = async (work) => {
    const before = await executions();
    await work();
    return (await executions()) - before;
  };
  return { ...t, run, can, preparedOf };
}

describeServers('prepared reads on %s', (engine) => {
  it('prepares loads and polls, and shows each to the logger and to subscribers once', async () => {
    const t = await bootOn(engine);
    const heard: string[] = [];
    t.dataSource.subscribers.push({ afterQuery: ({ query }) => void heard.push(query) });
    const prepared = await t.preparedOf(async () => {
      t.queries.length = heard.length = 0;
      expect([await t.can(), await t.can({ tenant: 'acme' })]).toEqual([true, true]);
      expect((await t.repository.loadGrantsWithGroups!('2', null, ['editor', 'none'])).groups).toEqual(['editor']);
      expect((await t.repository.readLog(0, 2)).entries).toHaveLength(2);
      expect([t.queries.length, heard]).toEqual([4, t.queries]);
    });
    expect(prepared).toBe(4);
  });

  it('prepares a load with and without a tenant, for up to 16 resolved groups', async () => {
    const t = await bootOn(engine);
    for (const tenant of [null, 'acme']) {
      for (const count of [0, 1, 4, 5, 16]) {
        const load = () => t.repository.loadGrantsWithGroups!('1', tenant, range(count).map(String));
        expect([tenant, count, await t.preparedOf(load)]).toEqual([tenant, count, 1]);
      }
    }
  });

  it('takes any number of resolved groups, and prepares only a few statements whatever it is asked', async () => {
    const t = await bootOn(engine);
    for (const count of [0, 3, 4, 15, 16, 40]) {
      const names = [...range(count).map((at) => `none${at}`), 'editor'];
      const { groups, links } = await t.repository.loadGrantsWithGroups!('2', 'acme', names);
      expect([groups, links]).toEqual([['editor'], [{ group: 'editor', kind: 'permission', name: 'posts.edit' }]]);
    }
    const prepared = await t.preparedOf(async () => {
      for (const limit of range(30)) await t.repository.readLog(0, limit + 1);
    });
    expect(prepared).toBeLessThanOrEqual(12);
  });

  it('goes on after a column has changed its type, and after a table has been away', async () => {
    const t = await bootOn(engine);
    await t.can();
    await t.run(
      engine === 'postgres'
        ? 'ALTER TABLE auth_revision ALTER revision TYPE numeric'
        : 'ALTER TABLE auth_revision MODIFY revision decimal(20) NOT NULL',
    );
    expect(await t.can()).toBe(true);
    await t.run('ALTER TABLE auth_groups_groups RENAME TO away');
    for (const tenant of [undefined, 'acme']) await expect(t.can({ tenant })).rejects.toMatchObject({ status: 503 });
    await t.run('ALTER TABLE away RENAME TO auth_groups_groups');
    expect([await t.can(), await t.can({ tenant: 'acme' }), await t.preparedOf(t.can)]).toEqual([true, true, 1]);
  });

  it('prepares again on a new connection', async () => {
    const t = await bootOn(engine);
    await t.can();
    const runner = t.dataSource.createQueryRunner();
    const connection = await runner.connect();
    await (engine === 'postgres' ? connection.end() : connection.destroy());
    await runner.release();
    expect([await t.can(), await t.preparedOf(t.can)]).toEqual([true, 1]);
  });

  it('prepares nothing in a transaction, which a refusal could abort', async () => {
    const t = await bootOn(engine);
    const prepared = await t.preparedOf(() =>
      t.dataSource.transaction(async (manager) => {
        expect((await t.repository.loadGrantsIn!(manager, '1', null, [])).links).toHaveLength(1);
      }),
    );
    expect(prepared).toBe(0);
  });

  it('runs unprepared under a TypeORM that asks more of its connection', async () => {
    const t = await bootOn(engine);
    const create = t.dataSource.createQueryRunner.bind(t.dataSource);
    t.dataSource.createQueryRunner = (mode) => {
      const runner = create(mode);
      const query = Reflect.get(runner, 'query');
      runner.query = async function (this: any, ...args) {
        (await this.connect()).listenerCount('error');
        return Reflect.apply(query, this, args);
      };
      return runner;
    };
    expect(await t.preparedOf(async () => expect(await t.can()).toBe(true))).toBe(0);
  });
});

(ENGINES.includes('postgres') ? describe : describe.skip)('a PostgreSQL that loses prepared statements', () => {
  it('gets them again after one DEALLOCATE, and no more once that keeps happening', async () => {
    const t = await bootOn('postgres');
    const prepared: number[] = [];
    while (prepared.length < 4) {
      prepared.push(await t.preparedOf(t.can));
      await t.run('DEALLOCATE ALL');
      expect(await t.can()).toBe(true);
    }
    expect(prepared).toEqual([1, 1, 1, 0]);
  });

  (PGBOUNCER ? it : it.skip).each([false, true])(
    'fails no check and no transaction behind PgBouncer in transaction mode (cache: %s)',
    async (enabled) => {
      const direct = await temporaryDatabase('postgres');
      await (await boot({ database: direct })).authz.definitions.apply(DEFINITIONS);
      const setup = { database: await pgBouncerFor(direct), authz: { cache: { enabled, maxStalenessMs: 0 } } };
      const apps = [await boot(setup), await boot(setup)];
      for (const { logs } of apps) logs.length = 0;
      const work = async (at) => {
        const { authz, dataSource, repository } = apps[at % 2];
        const id = `user${at}`;
        expect((await authz.forUser(1)).can('posts.edit')).toBe(true);
        await (await authz.forUser(id)).addGroup('editor');
        await dataSource.transaction(async (manager) => {
          expect((await repository.loadGrantsIn!(manager, id, null, [])).links).toHaveLength(1);
          await manager.query('SELECT 1');
        });
        expect((await apps[(at + 1) % 2].authz.forUser(id)).can('posts.edit')).toBe(true);
      };
      for (const round of range(4)) await Promise.all(range(8).map((at) => work(round * 8 + at)));
      expect(apps.flatMap(({ logs }) => logs)).toEqual([]);
    },
  );
});

(SERVERS.includes('postgres') ? describe : describe.skip)('a check of shares on postgres', () => {
  const t = driveApp('postgres', { orm: { poolSize: 1 } });

  it('is one prepared statement for all rows and users, and gives each its own answer', async () => {
    const [top] = [await t.folder(1, null), await t.folder(2, 1), await t.folder(3, null)];
    const files = [await t.file(1, 2), await t.file(2, 3)];
    await t.shares.add(top, { user: 1, as: 'viewer' });
    // From its sixth run on, a statement may have one plan for all values.
    for (let round = 0; round < 3; round++) {
      const answers: boolean[] = [];
      for (const user of [1, 2])
        for (const file of files) answers.push(await t.gate.with({ user, tenant: 'acme' }).allows('view', file));
      expect(answers).toEqual([true, false, false, false]);
    }
    const runs = `SELECT generic_plans + custom_plans AS runs FROM pg_prepared_statements WHERE statement LIKE '%auth_shares_users%'`;
    expect(await t.dataSource.query(runs)).toEqual([{ runs: '12' }]);
  });
});
