import { describe, expect, it, jest } from '@jest/globals';
import { boot, ENGINES, expectError, openTransaction, range, temporaryDatabase } from '../support/app.js';
import { startInstance } from '../support/servers.js';

describe.each(ENGINES)('writes that arrive together on %s', (engine) => {
  async function start(authz = {}) {
    const database = await temporaryDatabase(engine);
    const t = await boot({
      database,
      authz: { defaultGroup: 'member', cache: { enabled: true, maxStalenessMs: 1e6 }, ...authz },
    });
    await t.authz.definitions.apply({
      groups: { member: { permissions: ['p.a'] }, editor: { includes: ['member'] } },
      users: { 3: { groups: ['editor'] } },
    });
    const users = await Promise.all(range(12).map((id) => t.authz.forUser(id, { tenant: 'acme' })));
    t.queries.length = 0;
    const members = async (group) =>
      (await t.authz.groups.members(group, { limit: 1000 })).items.map(({ userId }) => userId);
    return { ...t, database, users, members, commits: () => t.queries.filter((query) => query === 'COMMIT').length };
  }

  it('share one transaction, and each has its own revision, actor and event, only after the commit', async () => {
    const t = await start();
    const events: unknown[] = [];
    t.authz.audit.changes$.subscribe(({ userId, actor }) => events.push([userId, actor, t.commits()]));
    const heard = await Promise.all(
      t.users.map((user) => user.addGroup('member', { actor: `by ${user.id}` }).then(t.commits)),
    );
    expect([heard, events]).toEqual([Array(12).fill(1), range(12).map((id) => [`${id}`, `by ${id}`, 1])]);
    const { items } = await t.authz.audit.list({}, { limit: 12 });
    expect(items.reverse().map(({ revision, position }) => [revision, position])).toEqual(
      range(12).map((at) => [at + 2, 0]),
    );
    for (const user of t.users)
      expect([user.can('p.a'), (await t.authz.forUser(user)).getDirectGroups().includes('member')]).toEqual([
        true,
        true,
      ]);
    expect(t.users.filter((user) => user.inGroup('editor')).map(({ id }) => id)).toEqual(['3']);
  });

  it("fail alone when their own input is bad, and take no wildcard of another's along", async () => {
    const t = await start();
    const outcomes = await Promise.allSettled([
      t.users[0].addGroup('editor'),
      t.users[1].addGroup('editor', 'typo'),
      t.users[2].addPermission('new.*', 'no.such'),
      t.users[3].removeGroup('editor'),
      t.users[4].addPermission('other.*'),
      t.users[5].syncPermissions(['other.*', 'p.a']),
      t.users[6].addGroup('*'),
    ]);
    expect(outcomes.map((it: any) => it.reason?.code ?? 'done')).toEqual([
      'done',
      'unknown_group',
      'unknown_permission',
      'held_globally',
      'done',
      'done',
      'invalid_name',
    ]);
    expect([t.commits(), await t.members('editor')]).toEqual([1, ['0', '3']]);
    expect((await t.authz.permissions.list()).items.map(({ name }) => name)).toEqual(['other.*', 'p.a']);
  });

  it('keep ids that look like the syntax of an array', async () => {
    const t = await start();
    const ids = ['"', 'NULL', '\\', '\\"', 'a,b', "o'o", '{x}'];
    await Promise.all(ids.map((id) => t.authz.addToDefaultGroup(id, { actor: id })));
    const { items } = await t.authz.audit.list({}, { limit: ids.length });
    expect([t.commits(), await t.members('member'), items.map(({ actor }) => actor).reverse()]).toEqual([1, ids, ids]);
  });

  it('do not create a name that was deleted after it was looked up', async () => {
    const t = await start();
    jest.spyOn(t.repository, 'findDefinitions').mockResolvedValueOnce([]).mockResolvedValueOnce([]);
    await expectError(t.users[0].addGroup('editor'), 'unknown_group');
  });

  it('fail alone when the database refuses one of them', async () => {
    const t = await start();
    const save = t.repository.saveUserPivot.bind(t.repository);
    jest
      .spyOn(t.repository, 'saveUserPivot')
      .mockImplementation((difference, tx) =>
        difference.add.some(({ userId }) => userId === '1')
          ? Promise.reject(new Error('refused'))
          : save(difference, tx),
      );
    const outcomes = await Promise.allSettled(range(3).map((id) => t.authz.addToDefaultGroup(id)));
    expect([outcomes.map(({ status }) => status), await t.members('member')]).toEqual([
      ['fulfilled', 'rejected', 'fulfilled'],
      ['0', '2'],
    ]);
  });

  it('are made in the order in which they were asked for, with other writes between them', async () => {
    const t = await start();
    const [ann, bob] = t.users;
    await Promise.all([
      ann.addGroup('editor'),
      ann.removeGroup('editor'),
      t.authz.groups.create('late'),
      bob.addGroup('late'),
      t.authz.removeUser(3),
      t.authz.addToDefaultGroup(3),
    ]);
    expect([await t.members('editor'), await t.members('late'), await t.members('member')]).toEqual([[], ['1'], ['3']]);
  });

  it('are at most 128 to a transaction', async () => {
    const t = await start();
    await Promise.all(range(300).map((id) => t.authz.addToDefaultGroup(id)));
    expect([t.commits(), (await t.members('member')).length]).toEqual([3, 300]);
  });

  it('lose nothing that was acknowledged, and leave no entry without its change, when their process is killed', async () => {
    const t = await start();
    for (const dieAt of [
      'INSERT INTO .*auth_groups_users',
      'UPDATE .*auth_revision. SET revision',
      'INSERT INTO .*auth_changes',
      '^COMMIT',
    ]) {
      const acknowledged: string[] = [];
      const writer = startInstance({
        connection: t.database.options,
        authz: { defaultGroup: 'member' },
        dieAt,
        dieAfter: 3,
      });
      writer.listen((id) => acknowledged.push(id));
      await expect(writer.call('keepJoining', 10)).rejects.toThrow('ended with SIGKILL');
      const members = await t.members('member');
      const logged = (await t.authz.audit.list({ group: 'member' }, { limit: 1000 })).items.flatMap(
        ({ userId }) => userId ?? [],
      );
      expect([acknowledged.length >= 20, acknowledged.filter((id) => !members.includes(id)), logged.sort()]).toEqual([
        true,
        [],
        members,
      ]);
    }
  }, 90_000);

  if (engine === 'sqlite') return;

  it('do not wait for one of them whose user is locked, however many those are', async () => {
    const t = await start({ timeouts: { lockMs: 20_000 } });
    const open = await openTransaction(t.dataSource, (options) => t.authz.addToDefaultGroup(0, options));
    const waiting = Promise.all(range(15).map(() => t.users[0].addGroup('editor')));
    await Promise.all(range(5).map((id) => t.authz.addToDefaultGroup(id + 1)));
    await t.authz.removeUser(3);
    expect([await t.members('member'), await t.members('editor')]).toEqual([['1', '2', '4', '5'], []]);
    await open.commit();
    await waiting;
    expect(await t.members('editor')).toEqual(['0']);
  });

  it('give up on a locked user after lockMs', async () => {
    const t = await start({ timeouts: { lockMs: 300 } });
    await openTransaction(t.dataSource, (options) => t.authz.addToDefaultGroup(0, options));
    await Promise.all([expectError(t.authz.addToDefaultGroup(0), 'lock_timeout'), t.authz.addToDefaultGroup(1)]);
    expect(await t.members('member')).toEqual(['1']);
  });
});
