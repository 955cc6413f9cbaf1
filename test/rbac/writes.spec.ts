import { afterEach, beforeEach, describe, expect, it, jest } from '@jest/globals';
import { ENGINES, expectError, rolledBack, sharedApp } from '../support/app.js';

const STORE = {
  permissions: ['p.free'],
  groups: { held: { permissions: ['p.linked'], includes: ['included'] }, included: {}, free: {} },
  users: { 1: { groups: ['held'], permissions: ['p.held'] } },
};

/** Each changes `STORE`. `user` is user 1. */
const USER_WRITES = {
  addGroup: ({ user }, options) => user.addGroup('free', options),
  removeGroup: ({ user }, options) => user.removeGroup('held', options),
  syncGroups: ({ user }, options) => user.syncGroups(['free'], options),
  addPermission: ({ user }, options) => user.addPermission('p.free', options),
  removePermission: ({ user }, options) => user.removePermission('p.held', options),
  syncPermissions: ({ user }, options) => user.syncPermissions(['p.free'], options),
  addToDefaultGroup: ({ authz }, options) => authz.addToDefaultGroup(1, options),
  removeUser: ({ authz }, options) => authz.removeUser(1, options),
  'definitions.apply': ({ authz }, options) => authz.definitions.apply({ users: { 1: { groups: ['free'] } } }, options),
};

const WRITES = {
  ...USER_WRITES,
  'groups.create': ({ authz }, options) => authz.groups.create('new', options),
  'groups.update': ({ authz }, options) => authz.groups.update('held', { description: 'New' }, options),
  'groups.delete': ({ authz }, options) => authz.groups.delete('held', options),
  'groups.addPermission': ({ authz }, options) => authz.groups.addPermission('held', 'p.free', options),
  'groups.removePermission': ({ authz }, options) => authz.groups.removePermission('held', 'p.linked', options),
  'groups.syncPermissions': ({ authz }, options) => authz.groups.syncPermissions('held', ['p.free'], options),
  'groups.include': ({ authz }, options) => authz.groups.include('held', 'free', options),
  'groups.exclude': ({ authz }, options) => authz.groups.exclude('held', 'included', options),
  'permissions.create': ({ authz }, options) => authz.permissions.create('p.new', options),
  'permissions.update': ({ authz }, options) => authz.permissions.update('p.held', { description: 'New' }, options),
  'permissions.delete': ({ authz }, options) => authz.permissions.delete('p.held', options),
};

afterEach(() => void jest.restoreAllMocks());

describe.each(ENGINES)('writes on %s', (engine) => {
  const t = sharedApp(engine, { authz: { defaultGroup: 'free', timeouts: { lockMs: 1000 } } });
  const revision = async () => (await t.repository.readLog(0, 1)).revision.number;
  const state = async () => [await t.authz.definitions.export(), await t.authz.audit.list(), await revision()];
  let subjects;

  beforeEach(async () => {
    await t.authz.definitions.apply(STORE);
    subjects = { authz: t.authz, user: await t.authz.forUser(1) };
  });

  describe.each(Object.entries(WRITES))('%s', (name, write) => {
    it('leaves no trace when it is rolled back, cannot be audited, or is given an expiry that it does not take', async () => {
      const before = await state();
      await rolledBack(t.dataSource, (manager) => write(subjects, { manager }));
      jest.spyOn(t.repository, 'appendLog').mockRejectedValueOnce(new Error('disk full'));
      await expect(write(subjects, {})).rejects.toThrow('disk full');
      if (!['addGroup', 'addPermission'].includes(name))
        await expectError(write(subjects, { expiresAt: new Date('2130-01-01Z') }), 'invalid_argument', '"expiresAt"');
      expect(await state()).toEqual(before);
    });

    it("raises the revision by one in its actor's name, and changes nothing the second time", async () => {
      const next = (await revision()) + 1;
      await write(subjects, { actor: 7 });
      const changes = (await t.authz.audit.list()).items.filter((change) => change.revision >= next);
      expect([await revision(), ...new Set(changes.map(({ actor }) => actor))]).toEqual([next, '7']);
      const after = await state();
      await write(subjects, { actor: 7 });
      expect(await state()).toEqual(after);
    });
  });

  it("of a user's groups and permissions reach the store through saveUserPivot alone", async () => {
    const before = await t.authz.definitions.export();
    const save = jest.spyOn(t.repository, 'saveUserPivot').mockResolvedValue();
    const differences = {};
    for (const [name, write] of Object.entries(USER_WRITES)) {
      await write(subjects, {});
      differences[name] = save.mock.calls
        .flatMap(([{ add, remove }]) => [...add.map((it) => `+${it.name}`), ...remove.map((it) => `-${it.name}`)])
        .sort()
        .join(' ');
      save.mockClear();
    }
    expect(differences).toEqual({
      addGroup: '+free',
      removeGroup: '-held',
      syncGroups: '+free -held',
      addPermission: '+p.free',
      removePermission: '-p.held',
      syncPermissions: '+p.free -p.held',
      addToDefaultGroup: '+free',
      removeUser: '-held -p.held',
      'definitions.apply': '+free',
    });
    expect(await t.authz.definitions.export()).toEqual(before);
  });

  it('refuse a permission with no dot, or with a misplaced *', async () => {
    const { authz, user } = subjects;
    const before = await state();
    for (const name of ['admin', 'p.*.x']) {
      const calls = [
        () => authz.permissions.create('p.new', name),
        () => authz.permissions.update('p.held', { name }),
        () => authz.groups.create('new', { permissions: [name] }),
        () => authz.groups.addPermission('held', name),
        () => authz.groups.syncPermissions('held', [name]),
        () => user.addPermission(name),
        () => user.syncPermissions([name]),
      ];
      for (const call of calls) await expectError(call, 'invalid_name', `"${name}" is not a permission name`);
    }
    expect(await state()).toEqual(before);
  });

  it('refuse to give a group an unknown name, with a suggestion', async () => {
    const { groups } = t.authz;
    const before = await state();
    const hint = 'Did you mean "p.free"?';
    await expectError(groups.addPermission('held', 'x.*', 'p.fre'), 'unknown_permission', hint);
    await expectError(groups.syncPermissions('held', ['p.fre']), 'unknown_permission', hint);
    await expectError(groups.include('free', 'included', 'hed'), 'unknown_group', 'Did you mean "held"?');
    expect(await state()).toEqual(before);
  });

  it('take a name in capitals, with spaces around it or decomposed, for the same name', async () => {
    const { authz, user } = subjects;
    const [group, permission] = [' CAFE\u0301 ', ' CAFE\u0301.Read '];
    const before = await authz.definitions.export();
    await authz.permissions.create(permission);
    await authz.groups.create(group);
    await authz.groups.addPermission(group, permission);
    await authz.groups.include(' FREE ', group);
    await authz.groups.update(group, { description: 'Ours' });
    await user.syncGroups([' HELD ', group]);
    await user.addPermission(permission);
    expect([await authz.definitions.export(), await authz.groups.members(group)]).toMatchObject([
      {
        groups: { café: { description: 'Ours', permissions: ['café.read'] }, free: { includes: ['café'] } },
        users: { 1: { groups: ['café', 'held'], permissions: ['café.read', 'p.held'] } },
      },
      { total: 1 },
    ]);
    expect([(await authz.permissions.holders(permission)).total, user.can(permission), user.inGroup(group)]).toEqual([
      1,
      true,
      true,
    ]);

    await user.removeGroup(group);
    await user.removePermission(permission);
    await authz.groups.removePermission(group, permission);
    await authz.groups.exclude(' FREE ', group);
    const { users, groups } = await authz.definitions.export();
    expect([users, groups.free.includes, groups.café.permissions]).toEqual([before.users, [], []]);
    await authz.groups.delete(group);
    await authz.permissions.delete(permission);
    expect(await authz.definitions.export()).toEqual(before);
  });
});
