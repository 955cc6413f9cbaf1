import { setTimeout } from 'node:timers/promises';
import { afterEach, beforeEach, describe, expect, it, jest } from '@jest/globals';
import { boot, ENGINES, expectError, latch, range, rolledBack, sharedApp } from '../support/app.js';

describe.each(ENGINES)("the caller's transaction on %s", (engine) => {
  const t = sharedApp(engine, { authz: { timeouts: { lockMs: 1000 } } });
  const groupsOf = async (id) => (await t.authz.forUser(id)).getGroups();
  let events, subscription, user;

  beforeEach(async () => {
    await t.authz.definitions.apply({
      groups: { a: { permissions: ['a.x'] }, b: {}, c: {} },
      users: { 2: { groups: ['a'] } },
    });
    user = await t.authz.forUser(1);
    events = [];
    subscription = t.authz.audit.changes$.subscribe(({ group }) => events.push(group));
  });
  afterEach(() => subscription.unsubscribe());

  it('commits with it, and tells of it only then', async () => {
    await t.dataSource.transaction(async (manager) => {
      await Promise.all([user.addGroup('a', { manager }), user.addGroup('b', { manager })]);
      expect(user.getGroups()).toEqual(['a', 'b']);
      expect(events).toEqual([]);
    });
    expect(events).toEqual(['a', 'b']);
    expect(await groupsOf(1)).toEqual(['a', 'b']);
  });

  it('leaves no trace of a rollback', async () => {
    const before = [await t.authz.definitions.export(), await t.authz.audit.list()];
    await rolledBack(t.dataSource, async (manager) => {
      await t.authz.groups.create('new', { manager });
      await user.addGroup('new', { manager });
      await user.addGroup('a', { manager });
      await t.authz.groups.update('a', { name: 'z', manager });
      await t.authz.removeUser(2, { manager });
    });
    expect([await t.authz.definitions.export(), await t.authz.audit.list()]).toEqual(before);
    expect([events, user.getGroups()]).toEqual([[], []]);
  });

  it('shows nobody what it has not committed', async () => {
    const seen = async () => [
      await groupsOf(1),
      (await t.authz.forUser(2)).toJSON(),
      await t.authz.groups.list(),
      await t.authz.audit.list(),
    ];
    const before = await seen();
    await t.dataSource.transaction(async (manager) => {
      await user.addGroup('a', { manager });
      await t.authz.groups.addPermission('a', '*', { manager });
      await t.authz.groups.update('a', { name: 'admin' }, { manager });
      expect(await seen()).toEqual(before);
      await t.authz.groups.delete('admin', { manager });
      expect(await seen()).toEqual(before);
    });
    await t.dataSource.transaction(async () => expect(await groupsOf(2)).toEqual([]));
  });

  it('answers reads that it overtakes, and only with what is committed', async () => {
    let ended = false;
    const reader = async () => {
      while (!ended) expect(await groupsOf(1)).toEqual([]);
    };
    const writer = rolledBack(t.dataSource, (manager) => user.addGroup('a', { manager })).finally(() => (ended = true));
    await Promise.all([writer, reader(), reader()]);
  });

  it('does not make the transactions of separate requests overlap', async () => {
    const register = async (id) => {
      await setTimeout(1);
      await t.dataSource.transaction(async (manager) => {
        await user.addPermission(`p${id}.*`, { manager });
        await groupsOf(1);
        if (id % 2) throw new Error('cancel');
      });
    };
    const outcomes = await Promise.allSettled(range(6).map(register));
    expect(outcomes.map(({ reason }: any) => reason?.message)).toEqual(
      range(6).map((id) => (id % 2 ? 'cancel' : undefined)),
    );
    expect((await t.authz.forUser(1)).getPermissions()).toEqual(['p0.*', 'p2.*', 'p4.*']);
  });

  it('follows savepoints', async () => {
    await t.dataSource.transaction(async (outer) => {
      await outer.transaction((manager) => user.addGroup('a', { manager }));
      await rolledBack(outer, (manager) => user.addGroup('b', { manager }));
      await user.addGroup('c', { manager: outer });
      expect(events).toEqual([]);
    });
    expect([events, await groupsOf(1), user.getGroups()]).toEqual(Array(3).fill(['a', 'c']));
    await rolledBack(t.dataSource, (outer) => outer.transaction((manager) => user.addGroup('b', { manager })));
    expect([events, await groupsOf(1)]).toEqual(Array(2).fill(['a', 'c']));
  });

  it('keeps no half of a write whose error the caller swallows', async () => {
    await t.dataSource.transaction(async (manager) => {
      await expectError(t.authz.groups.create('half', { permissions: ['no.such'], manager }), 'unknown_permission');
      await user.addGroup('a', { manager });
    });
    expect([await t.authz.groups.get('half'), await groupsOf(1), events]).toEqual([null, ['a'], ['a']]);
  });

  it('tells the truth when the caller swallows an error of its own', async () => {
    await t.dataSource.transaction(async (manager) => {
      await user.addGroup('a', { manager });
      await manager.query('SELECT * FROM nowhere').catch(() => undefined);
    });
    expect([await groupsOf(1), events]).toEqual(Array(2).fill(engine === 'postgres' ? [] : ['a']));
  });

  it('rolls back a write that the caller did not wait for', async () => {
    let write;
    await rolledBack(
      t.dataSource,
      async (manager) => void (write = user.addGroup('a', { manager }).catch(() => undefined)),
    );
    await write;
    expect([await groupsOf(1), events, user.getGroups()]).toEqual([[], [], []]);
  });

  it('refuses to join a transaction that is ending, and survives a veto', async () => {
    let late;
    t.dataSource.subscribers.push({
      beforeTransactionCommit({ manager }) {
        late = expectError(user.addGroup('b', { manager }), 'invalid_argument', 'has ended');
        throw new Error('veto');
      },
    });
    const vetoed = t.dataSource.transaction((manager) => user.addGroup('a', { manager }));
    await expect(vetoed.finally(() => t.dataSource.subscribers.pop())).rejects.toThrow('veto');
    await late;
    await t.authz.removeUser(2);
    await t.dataSource.transaction(async () => expect([await groupsOf(1), await groupsOf(2)]).toEqual([[], []]));
  });

  it("keeps the caller's own statements beside a write that is refused", async () => {
    await t.dataSource.transaction(async (manager) => {
      const inserts = async () => {
        for (const at of range(8)) await manager.query(`INSERT INTO auth_permissions (name) VALUES ('own.${at}')`);
      };
      await Promise.all([expectError(user.addGroup('typo', { manager }), 'unknown_group'), inserts()]);
    });
    expect((await t.authz.permissions.list({ search: 'own.' })).total).toBe(8);
  });

  it("shows no half of a write that a slow subscriber of the app's stretches", async () => {
    let seen;
    const afterQuery = async ({ query }) => {
      if (/^INSERT INTO .*auth_groups_users/.test(query)) seen = groupsOf(1);
      if (/^INSERT INTO .*auth_changes/.test(query)) throw new Error('cancel');
      if (query.startsWith('INSERT')) await setTimeout(50);
    };
    t.dataSource.subscribers.push({ afterQuery });
    await expect(user.addGroup('a').finally(() => t.dataSource.subscribers.pop())).rejects.toThrow('cancel');
    expect(await seen).toEqual([]);
  });

  it("lets a subscriber of the app's read after our commit", async () => {
    let seen;
    t.dataSource.subscribers.push({ afterTransactionCommit: async () => (seen = await groupsOf(1)) });
    await user.addGroup('a').finally(() => t.dataSource.subscribers.pop());
    expect(seen).toEqual(['a']);
  });

  it('fails writes that forgot the manager with a hint, and recovers', async () => {
    await t.dataSource.transaction(async (manager) => {
      await user.addGroup('a', { manager });
      await Promise.all(range(5).map(() => expectError(user.addGroup('b'), 'lock_timeout', '{ manager }')));
    });
    await user.addGroup('c');
    expect(await groupsOf(1)).toEqual(['a', 'c']);
  });

  it("waits for another request's transaction, and outlives its rollback", async () => {
    const { opened, open } = latch();
    const other = rolledBack(t.dataSource, async (manager) => {
      await user.addGroup('a', { manager });
      open();
      await setTimeout(100);
    });
    await opened;
    await Promise.all([other, (await t.authz.forUser(1)).addGroup('b')]);
    expect(await groupsOf(1)).toEqual(['b']);
  });

  it("refuses a manager that is none, is another database's, or has ended", async () => {
    const ended = await t.dataSource.transaction(async (manager) => manager);
    for (const manager of [{}, null, (await boot()).dataSource.manager, ended]) {
      await expectError(user.addGroup('a', { manager }), 'invalid_argument', '"manager"');
    }
    await user.addGroup('b', { manager: t.dataSource.manager });
    expect(await groupsOf(1)).toEqual(['b']);
  });

  it('writes nothing when the log cannot be written', async () => {
    jest.spyOn(t.repository, 'appendLog').mockRejectedValueOnce(new Error('disk full'));
    await expect(user.addGroup('a')).rejects.toThrow('disk full');
    expect([await groupsOf(1), events, user.getGroups()]).toEqual([[], [], []]);
  });

  it("reports a commit as one, though a subscriber of the app's throws after it", async () => {
    t.dataSource.subscribers.push({ afterTransactionCommit: () => Promise.reject(new Error('late')) });
    await user.addGroup('a').finally(() => t.dataSource.subscribers.pop());
    expect([await groupsOf(1), events]).toEqual([['a'], ['a']]);
  });

  if (engine === 'sqlite') return;

  it("works from current rows, not from the caller's older snapshot", async () => {
    await t.dataSource.transaction(async (manager) => {
      await manager.query('SELECT * FROM auth_groups_users');
      await (await t.authz.forUser(1)).addGroup('b');
      await t.authz.groups.include('a', 'c');
      await user.syncGroups(['a'], { manager });
      expect(user.getGroups()).toEqual(['a', 'c']);
      await expectError(t.authz.groups.include('c', 'a', { manager }), 'hierarchy_cycle');
    });
    expect((await t.authz.forUser(1)).getDirectGroups()).toEqual(['a']);
  });

  it("leaves the connection's lock time-out as it was", async () => {
    const query = engine === 'postgres' ? 'SHOW lock_timeout' : 'SELECT @@innodb_lock_wait_timeout';
    await t.dataSource.transaction(async (manager) => {
      const before = await manager.query(query);
      await user.addGroup('a', { manager });
      expect(await manager.query(query)).toEqual(before);
    });
  });
});
