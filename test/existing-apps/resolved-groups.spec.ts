import { setTimeout } from 'node:timers/promises';
import { afterEach, describe, expect, it, jest } from '@jest/globals';
import { CACHE_MANAGER, CacheModule } from '@nestjs/cache-manager';
import { Controller, Get, UseGuards } from '@nestjs/common';
import { AccessTokenGuard, ActingUser, GateService, RequireGroup } from 'nestjs-authz';
import { inMemory } from 'nestjs-authz/testing';
import { boot, ENGINES, expectError, range, temporaryDatabase } from '../support/app.js';
import { advanceClock, holdNext } from '../support/cache.js';

const DOCUMENT = {
  groups: {
    admin: { permissions: ['users.*'], includes: ['editor'] },
    editor: { permissions: ['posts.edit'] },
    "r&d (o'neil+co)": { permissions: ['lab.enter'] },
    empty: {},
  },
  users: { stored: { groups: ['editor'] } },
};

@Controller()
class Routes {
  constructor(private readonly gate: GateService) {}

  @Get('admin') @RequireGroup('admin') admin() {}
  @Get('token') @UseGuards(AccessTokenGuard) token(@ActingUser() user) {
    return user.getGroups();
  }
  @Get('thrice') @RequireGroup('editor') async thrice() {
    return [await this.gate.allows('posts.edit'), await this.gate.allows('users.ban')];
  }
}

const signIn = (req, _res, next) => {
  if (req.headers['x-user']) req.user = { id: 1, roles: req.headers['x-user'].split(',') };
  next();
};

async function start(engine, authz = {}, setup = {}) {
  const storage =
    engine === 'memory' ? { orm: false, override: inMemory } : { database: await temporaryDatabase(engine) };
  const options = { resolveGroups: (user) => user.roles, ...authz };
  const t = await boot({ ...storage, signIn, controllers: [Routes], authz: options, ...setup });
  await t.authz.definitions.apply(DOCUMENT);
  const load = (roles, id: any = 1, tenant?) => t.authz.forUser({ id, roles }, { tenant });
  return { ...t, ...storage, load, groupsOf: async (...args: [any, any?, any?]) => (await load(...args)).getGroups() };
}

afterEach(() => void jest.restoreAllMocks());

describe.each([...ENGINES, 'memory'].flatMap((engine) => [false, true].map((enabled) => [engine, enabled])))(
  'resolved groups on %s, cache %s',
  (engine, enabled) => {
    const begin = (authz = {}) => start(engine, { cache: { enabled }, ...authz });

    it('count like assigned ones, and are stored nowhere', async () => {
      const t = await begin();
      const before = await t.authz.definitions.export();
      for (let loads = 0; loads < 2; loads++) {
        const user = await t.load([
          ' Admin',
          "R&D (O'Neil+Co)",
          'empty',
          'unknown',
          '@own',
          '*',
          '',
          'a\0',
          'x'.repeat(9999),
        ]);
        expect(user.toJSON()).toEqual({
          id: '1',
          groups: ['admin', 'editor', 'empty', "r&d (o'neil+co)"],
          permissions: ['lab.enter', 'posts.edit', 'users.*'],
        });
        expect([user.getDirectGroups(), user.getResolvedGroups()]).toEqual([[], ['admin', 'empty', "r&d (o'neil+co)"]]);
        expect(user.explain('posts.edit')).toEqual({
          allowed: true,
          grant: 'posts.edit',
          via: ['admin', 'editor'],
          resolved: true,
        });
      }
      expect((await t.load('editor', 'stored')).explain('posts.edit')).toEqual({
        allowed: true,
        grant: 'posts.edit',
        via: ['editor'],
      });
      expect([
        (await t.authz.groups.members('admin')).total,
        (await t.authz.permissions.holders('users.ban')).total,
      ]).toEqual([0, 0]);
      expect(await t.authz.definitions.export()).toEqual(before);
    });

    it('go with the object that gave them', async () => {
      const t = await begin();
      const identity = { id: 1, roles: ['admin'] };
      const user = await t.authz.forUser(identity);
      expect([await t.groupsOf([]), await t.groupsOf('editor'), (await t.authz.forUser(1)).getGroups()]).toEqual([
        [],
        ['editor'],
        [],
      ]);
      identity.roles = [];
      expect([user.inGroup('admin'), (await t.authz.forUser(user)).inGroup('admin')]).toEqual([true, false]);
    });

    it('of one request never reach another of the same user', async () => {
      const t = await begin({ resolveGroups: (user) => setTimeout(user.roles.length % 3, user.roles) });
      const roles = range(60).map((at) => (at % 2 ? 'admin' : `editor${',x'.repeat(at % 5)}`));
      const statuses = await Promise.all(roles.map(async (role) => (await t.get('/admin', role)).status));
      expect(statuses).toEqual(roles.map((role) => (role === 'admin' ? 200 : 403)));
    });

    it('follow the group when it is made, changed, renamed and deleted', async () => {
      const t = await begin();
      const see = async () => (await t.load(['new', 'newer'])).toJSON();
      expect(await see()).toMatchObject({ groups: [] });
      await t.authz.groups.create('new');
      expect(await see()).toMatchObject({ groups: ['new'], permissions: [] });
      await t.authz.groups.include('new', 'editor');
      expect(await see()).toMatchObject({ permissions: ['posts.edit'] });
      await t.authz.groups.removePermission('editor', 'posts.edit');
      expect(await see()).toMatchObject({ groups: ['editor', 'new'], permissions: [] });
      await t.authz.groups.update('new', { name: 'newer' });
      expect(await see()).toMatchObject({ groups: ['editor', 'newer'] });
      await t.authz.groups.delete('newer');
      expect(await see()).toMatchObject({ groups: [] });
    });

    it("stay through the user's own writes, which do not store them", async () => {
      const t = await begin();
      const user = await t.load('admin');
      await user.addGroup('empty');
      await user.removeGroup('admin');
      expect([user.getGroups(), user.getDirectGroups()]).toEqual([['admin', 'editor', 'empty'], ['empty']]);
      expect((await t.authz.forUser(1)).getGroups()).toEqual(['empty']);
    });

    it('of a tenant count there alone, and those of no tenant everywhere', async () => {
      const t = await begin({ resolveGroups: (_, tenant) => ({ acme: 'admin', none: 'empty' })[tenant ?? 'none'] });
      const inAcme = await t.load([], 1, 'acme');
      expect([inAcme.getGroups(), await t.groupsOf([], 1, 'globex'), await t.groupsOf([])]).toEqual([
        ['admin', 'editor', 'empty'],
        ['empty'],
        ['empty'],
      ]);
      expect((await t.authz.forUser(inAcme, { tenant: null })).getGroups()).toEqual(['empty']);
    });

    it('never mix two states of the groups', async () => {
      const t = await begin();
      const move = (from, to) =>
        t.authz.definitions.apply(
          { groups: { ...DOCUMENT.groups, [from]: {}, [to]: { permissions: ['one.only'] } } },
          { prune: true },
        );
      await move('editor', 'empty');
      if (engine === 'memory') {
        const held = holdNext(t.repository, 'loadGrants');
        const loading = t.load('empty', 'stored');
        await held.read;
        await move('empty', 'editor');
        held.release();
        expect((await loading).can('one.only')).toBe(true);
      }
      const moves = (async () => {
        for (const at of range(4)) await (at % 2 ? move('editor', 'empty') : move('empty', 'editor'));
      })();
      for (let loads = 0; loads < 20; loads++) expect((await t.load('empty', 'stored')).can('one.only')).toBe(true);
      await moves;
    });
  },
);

describe.each(ENGINES)('the queries for resolved groups on %s', (engine) => {
  const claims = ['admin', ...range(200).map((at) => `00000000-0000-0000-0000-${at}`)].join();

  it('are none for a warm request, unknown names and all', async () => {
    const t = await start(engine, { cache: { enabled: true, maxStalenessMs: 60_000 } });
    await t.get('/admin', claims).expect(200);
    t.queries.length = 0;
    await t.get('/admin', claims).expect(200);
    await t.get('/admin', 'editor').expect(403);
    expect(t.queries).toEqual([]);
  });

  it('are one for a request with no cache, and an async resolver is asked once', async () => {
    const resolveGroups = jest.fn(async (user: any) => user.roles);
    const t = await start(engine, { resolveGroups });
    t.queries.length = 0;
    await t.get('/thrice', 'editor').expect(200, [true, false]);
    expect([t.queries.length, resolveGroups.mock.calls]).toEqual([1, [[{ id: 1, roles: ['editor'] }, undefined]]]);
  });

  it('see a group that was typed or deleted by hand once the time to live is over', async () => {
    const t = await start(engine, { cache: { enabled: true } });
    expect(await t.groupsOf(['by hand', 'empty'])).toEqual(['empty']);
    await t.dataSource.query("INSERT INTO auth_groups (name) VALUES ('By Hand')");
    await t.dataSource.query("DELETE FROM auth_groups WHERE name = 'empty'");
    advanceClock(200_000);
    await t.authz.forUser(2);
    advanceClock(200_000);
    expect([await t.groupsOf(['empty'], 2), await t.groupsOf(['by hand'], 2)]).toEqual([[], ['by hand']]);
  });
});

describe('resolved groups', () => {
  it('are seen on another instance when their group is created', async () => {
    const t: any = await start('sqlite', { cache: { enabled: true, maxStalenessMs: 0 } });
    expect(await t.groupsOf('late')).toEqual([]);
    await (await boot({ database: t.database })).authz.groups.create('late');
    expect(await t.groupsOf('late')).toEqual(['late']);
  });

  it('are not taken for unknown because of a load that their creation overtook', async () => {
    const t = await start('sqlite', { cache: { enabled: true } });
    const held = holdNext(t.repository, 'loadGrantsWithGroups');
    const early = t.groupsOf('late');
    await held.read;
    await t.authz.groups.create('late');
    expect(await t.groupsOf('late')).toEqual(['late']);
    held.release();
    expect([await early, await t.groupsOf('late')]).toEqual([[], ['late']]);
  });

  it('leave no trace in the shared cache', async () => {
    const imports = [CacheModule.register({ isGlobal: true })];
    const t: any = await start('sqlite', { cache: { enabled: true } }, { imports });
    const manager = t.app.get(CACHE_MANAGER);
    const set = jest.spyOn(manager, 'set');
    await t.load('admin', 'stored');
    await setTimeout(10);
    expect(set.mock.calls.map(([, entry]: any) => entry.data)).toEqual([
      {
        held: [{ kind: 'group', name: 'editor', expiresAt: null }],
        groups: [{ name: 'editor', permissions: ['posts.edit'], includes: [] }],
      },
    ]);
    const second = await boot({
      database: t.database,
      authz: { cache: { enabled: true }, resolveGroups: (user) => user.roles },
      imports,
      override: (builder) => builder.overrideProvider(CACHE_MANAGER).useValue(manager),
    });
    expect((await second.authz.forUser({ id: 'stored', roles: 'admin' })).getGroups()).toEqual(['admin', 'editor']);
    expect((await second.authz.forUser('stored')).getGroups()).toEqual(['editor']);
  });

  it("are asked of an access token's user only if the app loads one", async () => {
    for (const [tokens, groups] of [
      [{}, []],
      [{ loadUser: (id) => ({ id }) }, ['empty']],
    ]) {
      const t = await start('sqlite', { resolveGroups: () => 'empty', tokens });
      const { secret } = await t.accessTokens.create(1, { name: 'CI' });
      await t.get('/token').set('authorization', `Bearer ${secret}`).expect(200, groups);
    }
  });

  it.each([
    () => {
      throw new Error('down');
    },
    () => Promise.reject(new Error('down')),
  ])('let nobody in when the resolver fails', async (resolveGroups) => {
    await (await start('sqlite', { resolveGroups })).get('/admin', 'admin').expect(500);
  });

  it('pass over what is no text, with one warning, and take any iterable', async () => {
    const t = await start('sqlite');
    for (const roles of [null, false, 1, true, { name: 'admin' }, [['admin']], [undefined]])
      expect(await t.groupsOf(roles)).toEqual([]);
    expect(t.logs.filter((line) => line.includes('resolveGroups'))).toEqual([
      '"resolveGroups" gave 1, which is passed over. Return the names of groups.',
    ]);
    expect(await t.groupsOf(new Set(['empty']))).toEqual(['empty']);
  });

  it.each(ENGINES)('are at most 5,000 on %s', async (engine) => {
    const t = await start(engine);
    const names = ['empty', ...range(4999).map((at) => `g${at}`)];
    expect(await t.groupsOf(names)).toEqual(['empty']);
    await expectError(t.load([...names, 'more']), 'invalid_argument', 'at most 5000');
  });
});
