import { afterEach, beforeEach, describe, expect, it, jest } from '@jest/globals';
import { boot, ENGINES, expectError, sharedApp } from '../support/app.js';
import { startInstance } from '../support/servers.js';

const NOON = new Date('2130-06-01T12:00:00.500Z');
const LATER = new Date('2131-01-01T00:00:00Z');
const setClock = (time) => jest.spyOn(Date, 'now').mockReturnValue(Number(time));

afterEach(() => void jest.restoreAllMocks());

describe.each(ENGINES)('expiry on %s', (engine) => {
  const t = sharedApp(engine);
  const stored = async () => (await t.authz.definitions.export()).users[1]?.groups;
  let user;

  beforeEach(async () => {
    await t.authz.definitions.apply({ groups: { temp: { includes: ['base'] }, base: { permissions: ['a.x'] } } });
    user = await t.authz.forUser(1);
    await user.addGroup('temp', { expiresAt: NOON });
  });

  it('ends an assignment on the millisecond, in a snapshot too', async () => {
    await user.addPermission('b.*', { expiresAt: LATER });
    const held = async () =>
      [user, await t.authz.forUser(1)].map((it) => [it.can('a.x'), it.inGroup('base'), it.can('b.x')]);
    setClock(NOON.getTime() - 1);
    expect(await held()).toEqual(Array(2).fill([true, true, true]));
    setClock(NOON);
    expect(await held()).toEqual(Array(2).fill([false, false, true]));
    expect([
      (await t.authz.permissions.holders('a.x')).total,
      (await t.authz.groups.members('temp')).total,
      await stored(),
    ]).toEqual([0, 0, []]);
    setClock(LATER);
    expect(user.toJSON()).toEqual({ id: '1', groups: [], permissions: [] });
  });

  it('is kept by a plain add and by sync, moved by a date and cleared by null', async () => {
    await user.addGroup('temp');
    await user.syncGroups(['temp']);
    expect(await stored()).toEqual([{ name: 'temp', expiresAt: NOON.toISOString() }]);
    await user.addGroup('temp', { expiresAt: LATER });
    expect(await stored()).toEqual([{ name: 'temp', expiresAt: LATER.toISOString() }]);
    await user.addGroup('temp', { expiresAt: null });
    expect(await stored()).toEqual(['temp']);
  });

  it.each(['add', 'sync'])('counts as absent, so %s starts anew', async (mode) => {
    setClock(NOON);
    await (await t.authz.forUser(1, { tenant: 'acme' })).removeGroup('temp');
    await (mode === 'add' ? user.addGroup('temp') : user.syncGroups(['temp']));
    expect(await stored()).toEqual(['temp']);
  });

  it('leaves a global assignment when the one for a tenant ends', async () => {
    const inAcme = await t.authz.forUser(1, { tenant: 'acme' });
    await inAcme.addGroup('temp', { expiresAt: new Date(0) });
    expect(inAcme.can('a.x')).toBe(true);
  });

  it('is refused by every other write, and when it is no date', async () => {
    const options: any = { expiresAt: LATER };
    const { authz } = t;
    const writes = [
      () => user.removeGroup('temp', options),
      () => user.syncGroups(['temp'], options),
      () => authz.groups.addPermission('base', 'a.*', options),
      () => authz.groups.include('temp', 'base', options),
      () => authz.groups.create('new', options),
      () => authz.removeUser(1, options),
      ...[new Date(NaN), '2130-01-01', 5].map((expiresAt) => () => user.addGroup('temp', { expiresAt })),
    ];
    for (const write of writes) await expectError(write, 'invalid_argument', '"expiresAt"');
  });

  it('means the same in every time zone of the process and the database', async () => {
    const zones = {
      postgres: { extra: { options: '-c timezone=Pacific/Kiritimati' } },
      mariadb: { timezone: '+13:00' },
    };
    const other = await boot({ database: t.database, orm: zones[engine] });
    expect(await other.authz.definitions.export()).toEqual(await t.authz.definitions.export());
    const abroad = startInstance({ connection: t.database.options }, { TZ: 'America/St_Johns' });
    expect(await abroad.call('export')).toEqual(await t.authz.definitions.export());

    await (await other.authz.forUser(1)).addGroup('temp', { expiresAt: LATER });
    expect(await stored()).toEqual([{ name: 'temp', expiresAt: LATER.toISOString() }]);
    await abroad.call('apply', { users: { 1: { groups: [{ name: 'temp', expiresAt: '2132-01-01' }] } } });
    expect(await stored()).toEqual([{ name: 'temp', expiresAt: '2132-01-01T00:00:00.000Z' }]);
  });
});
