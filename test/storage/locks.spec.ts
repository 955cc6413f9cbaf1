import { setTimeout } from 'node:timers/promises';
import { describe, expect, it, jest } from '@jest/globals';
import {
  boot,
  describeServers,
  ENGINES,
  expectError,
  openTransaction,
  range,
  temporaryDatabase,
} from '../support/app.js';

const DOCUMENT = {
  groups: { member: {}, admin: { permissions: ['p.a'] }, a: {}, b: {} },
  users: { root: { groups: ['admin', 'a'] }, old: { groups: [{ name: 'a', expiresAt: new Date(1) }] } },
};

async function start(engine, { lockMs = 10_000, orm = {} } = {}) {
  const database = await temporaryDatabase(engine);
  const t = await boot({
    database,
    orm,
    authz: { defaultGroup: 'member', timeouts: { lockMs }, cache: { enabled: true, maxStalenessMs: 0 } },
  });
  await t.authz.definitions.apply(DOCUMENT);
  return {
    ...t,
    database,
    open: (work, isolation?) => openTransaction(t.dataSource, work, isolation),
    groupsOf: async (id) => (await t.authz.forUser(id)).getDirectGroups(),
    trail: async (limit) =>
      (await t.authz.audit.list({}, { limit })).items
        .map(({ action, userId, group }) => `${action} ${userId} ${group}`)
        .reverse(),
  };
}

describeServers('locks on %s', (engine) => {
  it("let every write of a stranger by while a sign-up's transaction is open", async () => {
    const t = await start(engine, { lockMs: 1 });
    const { authz } = t;
    const signUp = await t.open(async (options) => {
      await options.manager.query('SELECT * FROM auth_groups_users');
      await authz.addToDefaultGroup('new', options);
      await t.accessTokens.create('new', { name: 'CI' }, options);
    });
    await (await authz.forUser('root')).removeGroup('admin');
    await authz.addToDefaultGroup('newer');
    await t.dataSource.transaction((manager) => authz.addToDefaultGroup('newest', { manager }));
    await authz.groups.addPermission('member', 'q.*');
    await authz.groups.update('a', { name: 'renamed' });
    await authz.groups.delete('b');
    await authz.permissions.delete('p.a');
    await authz.definitions.apply({ groups: { c: {} }, users: { other: { groups: ['c'] } } });
    await t.accessTokens.create('root', { name: 'CI' });
    await authz.removeUser('root');
    await authz.clearPermissionCache('new');
    expect([await authz.purgeExpired(), Object.keys((await authz.definitions.export()).users)]).toEqual([
      1,
      ['newer', 'newest', 'other'],
    ]);
    await signUp.commit();
    expect([await t.groupsOf('new'), await t.trail(2)]).toEqual([
      ['member'],
      ['user.group_added new member', 'token.issued new null'],
    ]);
  });

  it.each([undefined, 'READ COMMITTED', ...(engine === 'mariadb' ? ['SERIALIZABLE'] : [])])(
    'let sign-ups overlap with no deadlock (%s)',
    async (isolation: any) => {
      const t = await start(engine);
      await t.dataSource.query('CREATE TABLE own (id integer)');
      const signUp = (id) => async (manager) => {
        await manager.query('SELECT * FROM own');
        await t.authz.addToDefaultGroup(id, { manager });
        await (await t.authz.forUser(id)).addGroup('a', { manager });
      };
      for (const round of range(3)) {
        await Promise.all([
          ...range(4).map((at) =>
            isolation
              ? t.dataSource.transaction(isolation, signUp(`u${round}${at}`))
              : t.dataSource.transaction(signUp(`u${round}${at}`)),
          ),
          t.authz.permissions.create(`p.r${round}`),
        ]);
      }
      const { items } = await t.authz.audit.list({}, { limit: 27 });
      expect(items.map(({ revision }) => revision).reverse()).toEqual(range(27).map((at) => at + 2));
    },
  );

  it('let those go on, and strangers too, who waited for the first write of a user that was rolled back', async () => {
    const t = await start(engine);
    const user = await t.authz.forUser('new');
    const first = await t.open((options) => user.addGroup('member', options));
    const waiters = ['a', 'b', 'admin'].map((group) =>
      t.dataSource.transaction(async (manager) => {
        await user.addGroup(group, { manager });
        await Promise.all(range(10).map((id) => t.authz.addToDefaultGroup(`${group}${id}`)));
      }),
    );
    await setTimeout(200);
    await first.rollback();
    await Promise.all(waiters);
    expect(await t.groupsOf('new')).toEqual(['a', 'admin', 'b']);
  });

  it("limit the wait of the app's transaction for the first write of a user", async () => {
    const t = await start(engine, { lockMs: 100 });
    const first = await t.open((options) => t.authz.addToDefaultGroup('new', options));
    await expectError(
      t.dataSource.transaction((manager) => t.authz.addToDefaultGroup('new', { manager })),
      'lock_timeout',
    );
    await first.commit();
  });

  it('put the log in the order of the commits', async () => {
    const t = await start(engine);
    const watcher = await boot({ database: t.database, authz: { cache: { enabled: true, maxStalenessMs: 0 } } });
    const seen = async () => [
      (await watcher.authz.forUser('root')).inGroup('admin'),
      (await watcher.authz.forUser(2)).inGroup('member'),
    ];
    const first = await t.open((options) => t.authz.removeUser('root', options));
    await t.authz.addToDefaultGroup(2);
    expect(await seen()).toEqual([true, true]);
    await first.commit();
    expect([await seen(), (await t.trail(3))[0]]).toEqual([[false, true], 'user.group_added 2 member']);
  });

  /** Starts the second write while the first one's transaction is open, in a transaction with an older snapshot or by itself. */
  describe.each(['its own', "the app's"])('make a write in %s transaction wait for', (whose) => {
    async function race(t, first, second) {
      const waiter =
        whose === 'its own' ? undefined : await t.open(({ manager }) => manager.query('SELECT * FROM auth_groups'));
      const open = await t.open(first);
      const outcome = second({ manager: waiter?.manager }).then(
        () => 'done',
        (error) => error.code,
      );
      for (let turns = 0; turns < 20; turns++) await t.dataSource.query('SELECT 1');
      await open.commit();
      const result = await outcome;
      await waiter?.commit();
      return result;
    }

    it('another sync of its user', async () => {
      const t = await start(engine);
      const user = await t.authz.forUser(1);
      expect(
        await race(
          t,
          (o) => user.syncGroups(['a'], o),
          (o) => user.syncGroups(['b'], o),
        ),
      ).toBe('done');
      expect(await t.groupsOf(1)).toEqual(['b']);
    });

    it('an include that would make it a cycle', async () => {
      const t = await start(engine);
      expect(
        await race(
          t,
          (o) => t.authz.groups.include('a', 'b', o),
          (o) => t.authz.groups.include('b', 'a', o),
        ),
      ).toBe('hierarchy_cycle');
    });

    it('the deletion of the group that it assigns', async () => {
      const t = await start(engine);
      expect(
        await race(
          t,
          (o) => t.authz.groups.delete('member', o),
          (o) => t.authz.addToDefaultGroup(1, o),
        ),
      ).toBe('unknown_group');
    });

    it('an assignment of the group that it deletes', async () => {
      const t = await start(engine);
      expect(
        await race(
          t,
          (o) => t.authz.addToDefaultGroup(1, o),
          (o) => t.authz.groups.delete('member', o),
        ),
      ).toBe('done');
      expect([await t.groupsOf(1), await t.trail(2)]).toEqual([
        [],
        ['user.group_added 1 member', 'group.deleted null member'],
      ]);
    });

    it('an assignment of the group that it prunes', async () => {
      const t = await start(engine);
      const { member: _, ...groups } = DOCUMENT.groups;
      const prune = (o) => t.authz.definitions.apply({ groups }, { ...o, prune: true });
      expect(await race(t, (o) => t.authz.addToDefaultGroup(1, o), prune)).toBe('still_assigned');
    });

    it('the rename of the group that it assigns', async () => {
      const t = await start(engine);
      const rename = (o) => t.authz.groups.update('member', { name: 'boss' }, o);
      expect(await race(t, rename, (o) => t.authz.addToDefaultGroup(1, o))).toBe('unknown_group');
      expect(await t.groupsOf(1)).toEqual([]);
    });

    it('the rename of a group that it takes away', async () => {
      const t = await start(engine);
      const rename = async (o) => {
        await t.authz.groups.update('admin', { name: 'boss' }, o);
        await t.authz.groups.create('admin', o);
      };
      expect(await race(t, rename, (o) => t.authz.removeUser('root', o))).toBe('done');
      expect(await t.groupsOf('root')).toEqual([]);
    });
  });

  it("give way when a write of ours and the app's transaction want each other's", async () => {
    const t = await start(engine);
    const open = await t.open((options) => t.authz.addToDefaultGroup('b', options));
    const bulk = t.authz.definitions.apply({
      users: { a: { groups: ['a'] }, b: { groups: ['a'] }, c: { groups: ['a'] } },
    });
    while (!t.queries.includes('ROLLBACK')) await t.dataSource.query('SELECT 1');
    for (const id of ['a', 'c']) await t.authz.addToDefaultGroup(id, { manager: open.manager });
    await open.commit();
    await bulk;
    for (const id of ['a', 'b', 'c']) expect(await t.groupsOf(id)).toEqual(['a', 'member']);
  });

  it("keep one user's edits in their order when the first has been held up", async () => {
    const t = await start(engine);
    const [user, other] = [await t.authz.forUser(1), await t.authz.forUser(2)];
    const open = await t.open((options) => t.authz.addToDefaultGroup(2, options));
    const edits = [user.addGroup('admin'), other.addGroup('a'), user.removeGroup('admin')];
    await Promise.all([edits[0], edits[2]]);
    await open.commit();
    await edits[1];
    expect([await t.groupsOf(1), await t.groupsOf(2)]).toEqual([[], ['a', 'member']]);
  });

  it('fail all edits of a user who stays locked', async () => {
    const t = await start(engine, { lockMs: 300 });
    const user = await t.authz.forUser(1);
    await t.open((options) => t.authz.addToDefaultGroup(1, options));
    await Promise.all(range(200).map(() => expectError(user.addGroup('a'), 'lock_timeout')));
  });

  it("see past the app's snapshot when the log has been pruned", async () => {
    const t = await start(engine);
    const open = await t.open(({ manager }) => manager.query('SELECT * FROM auth_groups_users'));
    await (await t.authz.forUser(1)).addGroup('admin');
    await t.authz.audit.prune(new Date(Date.now() + 1000));
    await t.authz.removeUser(1, { manager: open.manager });
    await open.commit();
    expect(await t.groupsOf(1)).toEqual([]);
  });

  it('take all users at once for a write or a transaction about more than 500', async () => {
    const t = await start(engine, { lockMs: 200 });
    const apply = (from, options) =>
      t.authz.definitions.apply(
        { users: Object.fromEntries(range(300).map((at) => [from + at, { groups: ['a'] }])) },
        options,
      );
    const open = await t.open((options) => apply(0, options));
    await t.authz.addToDefaultGroup('stranger');
    await apply(300, { manager: open.manager });
    await expectError(t.authz.removeUser('stranger'), 'lock_timeout');
    await open.commit();
    expect((await t.authz.groups.members('a')).total).toBe(601);
  });

  it("fail the app's commit, and leave nothing, when the log cannot be written", async () => {
    const t = await start(engine);
    const user = await t.authz.forUser(1);
    jest.spyOn(t.repository, 'appendLog').mockRejectedValueOnce(new Error('disk full'));
    await expect(t.dataSource.transaction((manager) => user.addGroup('a', { manager }))).rejects.toThrow('disk full');
    expect([await t.groupsOf(1), user.getGroups()]).toEqual([[], []]);
  });

  it("limit the commit's wait for the revision, and leave nothing", async () => {
    const t = await start(engine, { lockMs: 200 });
    const open = await t.open((options) => t.authz.addToDefaultGroup(1, options));
    const holder = await t.open(({ manager }) => manager.query('SELECT * FROM auth_revision FOR UPDATE'));
    await expectError(open.commit(), 'lock_timeout');
    await holder.rollback();
    expect(await t.groupsOf(1)).toEqual([]);
  });

  it.each(['as it is', ...(engine === 'mariadb' ? ['taken for MySQL'] : [])])(
    "leave the app's own limit on waits in force after a write, a failed one and the log (the server %s)",
    async (server) => {
      const t = await start(engine);
      const [set, show, own] =
        engine === 'postgres'
          ? ["SET LOCAL lock_timeout = '7min'", "SELECT current_setting('lock_timeout') AS wait", '7min']
          : ['SET innodb_lock_wait_timeout = 420', 'SELECT @@innodb_lock_wait_timeout AS wait', '420'];
      const [seen, before] = [[] as string[], t.queries.length];
      const look = async ({ manager }) => void seen.push(String((await manager.query(show))[0].wait));
      t.dataSource.subscribers.push({ beforeTransactionCommit: look });
      await t.dataSource.transaction(async (manager) => {
        await manager.query(set);
        if (server !== 'as it is') {
          const runner: any = manager.queryRunner;
          const query = runner.query.bind(runner);
          runner.query = (text, ...rest) => query(text.replace("'in_transaction', ", ''), ...rest);
        }
        await t.authz.addToDefaultGroup(1, { manager });
        await look({ manager });
        await expectError(t.authz.groups.include('a', 'typo', { manager }), 'unknown_group');
        await look({ manager });
      });
      expect([seen, await t.groupsOf(1)]).toEqual([[own, own, own], ['member']]);
      expect(t.queries.slice(before).some((query) => query.includes('@authz_wait'))).toBe(server !== 'as it is');
    },
  );

  it.each([0, 59])('fail the commit of 60 writes if one who takes no locks has changed user %i', async (changed) => {
    const t = await start(engine);
    const open = await t.open(async (options) => {
      for (const id of range(60)) await t.authz.addToDefaultGroup(id, options);
    });
    const [last] = (await t.repository.readLog(0, 1)).entries;
    await t.repository.transaction(
      (tx, head) => {
        const revision = { ...head, number: head.number + 1, stamp: 'other' };
        const entry = { ...last, revision: revision.number, previousStamp: head.stamp, userId: String(changed) };
        return t.repository.appendLog(revision, [entry], tx);
      },
      { onEnd: () => undefined },
    );
    await expectError(open.commit(), 'write_conflict');
    expect((await t.authz.groups.members('member')).total).toBe(0);
  });

  it.each([
    ['COMMIT', 'commit', true],
    ['COMMIT', 'rollback', true],
    ['ROLLBACK', 'commit', false],
    ...(engine === 'mariadb' ? [['CREATE TABLE own (id integer)', 'commit', true]] : []),
  ])('log just what the server kept after a raw %s and a %s', async (statement, end: any, isKept) => {
    const t = await start(engine);
    const events = jest.fn();
    t.authz.audit.changes$.subscribe(events);
    await t.groupsOf('root');
    const open = await t.open((options) => t.authz.removeUser('root', options));
    await open.manager.query(statement);
    await open[end]();
    expect([
      await t.groupsOf('root'),
      events.mock.calls.length,
      (await t.authz.audit.list({}, { search: 'removed' })).total,
    ]).toEqual(isKept ? [[], 2, 2] : [['a', 'admin'], 0, 0]);
  });

  if (engine === 'postgres') {
    it('take the revision at once in a transaction that could not read it at its end', async () => {
      const t = await start(engine);
      const open = await t.open((options) => t.authz.addToDefaultGroup(1, options), 'REPEATABLE READ');
      const stranger = t.authz.addToDefaultGroup(2);
      while (!t.queries.includes('ROLLBACK')) await t.dataSource.query('SELECT 1');
      await t.authz.addToDefaultGroup(2, { manager: open.manager });
      await open.commit();
      await stranger;
      expect(await t.trail(2)).toEqual(['user.group_added 1 member', 'user.group_added 2 member']);
    });
    return;
  }

  it.each(['DROP TABLE auth_locks', 'DELETE FROM auth_locks'])(
    'still keep two syncs apart after %s',
    async (statement) => {
      const t = await start(engine);
      await t.dataSource.query(statement);
      const user = await t.authz.forUser(1);
      const open = await t.open((options) => user.syncGroups(['a'], options));
      const second = user.syncGroups(['b']);
      while (!t.queries.includes('ROLLBACK')) await t.dataSource.query('SELECT 1');
      await open.commit();
      await second;
      expect(await t.groupsOf(1)).toEqual(['b']);
    },
  );

  it('log a write that DDL has committed, though another has locked its user since', async () => {
    const t = await start(engine);
    const open = await t.open((options) => t.authz.removeUser('root', options));
    await open.manager.query('CREATE TABLE own (id integer)');
    await t.authz.addToDefaultGroup('root');
    await open.commit();
    expect((await t.trail(2)).sort()).toEqual(['user.group_removed root a', 'user.group_removed root admin']);
    expect(await t.dataSource.query('SELECT id FROM auth_locks WHERE id < 0')).toEqual([]);
  });

  it('work under innodb_snapshot_isolation, and leave it as it was', async () => {
    const t = await start(engine);
    const open = await t.open(async (options) => {
      await options.manager.query('SET innodb_snapshot_isolation = 1');
      await t.authz.addToDefaultGroup(1, options);
    });
    await t.authz.addToDefaultGroup(2);
    expect(await open.manager.query("SHOW VARIABLES LIKE 'innodb_snapshot_isolation'")).toMatchObject([
      { Value: 'ON' },
    ]);
    await open.commit();
    expect(await t.groupsOf(1)).toEqual(['member']);
  });
});

describe.each(ENGINES)('a read-only connection to %s', (engine) => {
  it('applies what needs no change, exports, and says why it cannot apply the rest', async () => {
    const { database, authz: writer } = await start(engine);
    const orm = {
      sqlite: { readonly: true },
      postgres: { extra: { options: '-c default_transaction_read_only=on' } },
      mariadb: { poolSize: 1 },
    }[engine];
    const { authz, dataSource } = await boot({ database, orm });
    if (engine === 'mariadb') await dataSource.query('SET SESSION TRANSACTION READ ONLY');
    expect((await authz.definitions.apply(DOCUMENT)).changed).toBe(false);
    expect((await authz.definitions.apply({ groups: { c: {} } }, { dryRun: true })).groups.created).toEqual(['c']);
    expect(await authz.definitions.export()).toEqual(await writer.definitions.export());
    await expect(authz.definitions.apply({ groups: { c: {} } })).rejects.toThrow(/read.?only/i);
  });
});
