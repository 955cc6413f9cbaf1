import { afterEach, describe, expect, it, jest } from '@jest/globals';
import { Controller, Param, Post } from '@nestjs/common';
import { AuthzService } from 'nestjs-authz';
import { boot, ENGINES, expectError, range, sharedApp } from '../support/app.js';

@Controller()
class Routes {
  constructor(private readonly authz: AuthzService) {}

  @Post(':name') create(@Param('name') name) {
    return this.authz.groups.create(name, name === 'for-cron' ? { actor: 'cron' } : undefined);
  }
}

afterEach(() => void jest.restoreAllMocks());

describe.each(ENGINES)('the audit on %s', (engine) => {
  const t = sharedApp(engine, { controllers: [Routes] });
  const list = async (filter?, page?) => (await t.authz.audit.list(filter, page)).items;

  it('records every kind of change, and emits what it records', async () => {
    const { groups, permissions, audit } = t.authz;
    const emitted: unknown[] = [];
    const subscription = audit.changes$.subscribe((change) => emitted.push(change));
    const user = await t.authz.forUser(7, { tenant: 'acme' });
    await permissions.create('a.b', 'a.c');
    await groups.create('g', { permissions: ['a.b'] });
    await groups.create('h');
    await groups.include('g', 'h');
    await user.addGroup('g', { expiresAt: new Date('2130-01-01Z') });
    await user.addGroup('g', { expiresAt: null });
    await user.addPermission('a.c');
    await groups.exclude('g', 'h');
    await groups.removePermission('g', 'a.b');
    await groups.update('g', { name: 'k', description: 'New' });
    await permissions.update('a.b', { name: 'a.d' });
    await t.authz.removeUser(7);
    await groups.delete('k');
    await permissions.delete('a.d');
    await user.clearPermissionCache();
    subscription.unsubscribe();

    const changes = (await list()).reverse();
    expect(emitted).toEqual(changes);
    const words = changes.map((it) =>
      [it.action, it.userId, it.tenant, it.group, ...it.permissions, ...Object.values(it.details)]
        .filter(Boolean)
        .join(' '),
    );
    expect(words).toEqual([
      'permission.created a.b a.c',
      'group.created g',
      'group.permissions_added g a.b',
      'group.created h',
      'group.included g h',
      'user.group_added 7 acme g 2130-01-01T00:00:00.000Z',
      'user.group_added 7 acme g',
      'user.permission_added 7 acme a.c',
      'group.excluded g h',
      'group.permissions_removed g a.b',
      'group.renamed k g',
      'group.described k New',
      'permission.renamed a.d a.b',
      'user.permission_removed 7 acme a.c',
      'user.group_removed 7 acme k',
      'group.deleted k',
      'permission.deleted a.d',
      'cache.cleared 7',
    ]);
  });

  it("names the actor given, else the request's user, else nobody", async () => {
    await t.post('/by-user', 5).expect(201);
    await t.post('/for-cron', 5).expect(201);
    await t.post('/by-guest').expect(201);
    await t.authz.groups.create('by-script');
    expect((await list()).map(({ actor }) => actor)).toEqual([null, null, 'cron', '5']);
    await expectError(t.authz.groups.create('x', { actor: '' }), 'invalid_id');
  });

  it('is filtered, paged and pruned', async () => {
    const day = (at) => new Date(Date.UTC(2030, 0, 1 + at));
    await t.authz.definitions.apply({ groups: { even: {}, odd: {} } });
    for (const at of range(6)) {
      jest.spyOn(Date, 'now').mockReturnValue(day(at).getTime());
      await (await t.authz.forUser(at)).addGroup(at % 2 ? 'odd' : 'even', { actor: at < 3 ? 'ann' : { id: 'bob' } });
    }
    const users = async (filter, page?) => (await list(filter, page)).map(({ userId }) => userId ?? '-').join('');
    expect(await users({ userId: 0 })).toBe('0');
    expect(await users({ group: 'ODD' })).toBe('531-');
    expect(await users({ group: 'odd', actor: 'bob' })).toBe('53');
    expect(await users({ from: day(1), to: day(4) })).toBe('321');
    expect(await users({}, { search: 'ann' })).toBe('210');
    expect(await t.authz.audit.list({}, { limit: 2, offset: 1 })).toMatchObject({
      total: 8,
      items: [{ userId: '4', at: day(4) }, { userId: '3' }],
    });
    await expectError(list({ user: 1 }), 'invalid_argument', '"userId"');
    await expectError(t.authz.audit.prune(undefined as any), 'invalid_argument');

    expect(await t.authz.audit.prune(day(4))).toBe(6);
    expect([await users({}), (await t.authz.forUser(0)).getGroups()]).toEqual(['54', ['even']]);
  });

  it('names every permission of a long list', async () => {
    const names = range(250).map((at) => `p.${'é'.repeat(240)}${at}`);
    await t.authz.permissions.create(...names);
    expect((await list()).reverse().flatMap(({ permissions }) => permissions)).toEqual(names);
  });
});

it('the audit names only an actor that is given when requestContext is false', async () => {
  const t = await boot({ controllers: [Routes], authz: { requestContext: false } });
  await t.post('/by-user', 5).expect(201);
  await t.post('/for-cron', 5).expect(201);
  expect((await t.authz.audit.list()).items.map(({ actor }) => actor)).toEqual(['cron', null]);
});
