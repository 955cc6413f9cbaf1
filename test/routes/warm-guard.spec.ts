import { describe, expect, it, jest } from '@jest/globals';
import { Controller, Get, UseGuards } from '@nestjs/common';
import {
  AccessTokenGuard,
  ActingUser,
  AuthzGuard,
  Policy,
  RequireAnyPermission,
  RequireGroup,
  RequirePermission,
  RequireScope,
} from 'nestjs-authz';
import { fakeUser } from 'nestjs-authz/testing';
import { RequestScope } from '../../lib/context/request-scope.js';
import { boot, PLATFORMS } from '../support/app.js';
import { expectStatuses, forbidden, PEOPLE } from '../support/http.js';

@Controller()
class Routes {
  @Get('all') @RequirePermission('p.a', 'p.b') all() {}
  @Get('any') @RequireAnyPermission('p.a', 'p.b') any() {}
  @Get('stacked') @RequireGroup('mod') @RequirePermission('p.a') stacked() {}
  @Get('policy') @RequirePermission('p.a') @Policy('p.b') policy() {}
  @Get('user') @RequirePermission('p.a') user(@ActingUser() user) {
    return [user.id];
  }
  @Get('token') @UseGuards(AccessTokenGuard) @RequirePermission('p.a') token() {}
  @Get('scoped') @UseGuards(AccessTokenGuard) @RequireScope('read') @RequirePermission('p.a') scoped() {}
}

describe.each(PLATFORMS)('with every user in the cache, the guard on %s', (platform) => {
  async function start(authz = {}, setup = {}) {
    const cache = { enabled: true, maxStalenessMs: 60_000 };
    const t = await boot({ platform, controllers: [Routes], authz: { cache, ...authz }, ...setup });
    await t.authz.definitions.apply(PEOPLE);
    for (const id of Object.keys(PEOPLE.users)) await t.authz.forUser(id);
    return t;
  }

  it('applies every rule, with no query', async () => {
    const t = await start();
    t.queries.length = 0;
    await expectStatuses(t, '/all', { ab: 200, a: 403, guest: 401 });
    await expectStatuses(t, '/any', { a: 200, b: 200, mod: 403 });
    await expectStatuses(t, '/stacked', { moda: 200, mod: 403, a: 403 });
    await expectStatuses(t, '/policy', { ab: 200, a: 403, b: 403 });
    await t.get('/stacked', 'a').expect(403, forbidden('group_denied'));
    await t.get('/user', 'a').expect(200, ['a']);
    expect(t.queries).toEqual([]);
  });

  it.each([
    ['grants', '/stacked', {}],
    ['grants, with no request context', '/stacked', { requestContext: false }],
    ['a policy', '/policy', {}],
    [
      'resolvers',
      '/policy',
      { resolveUser: () => ({ id: 'ab' }), resolveTenant: () => 'acme', resolveGroups: () => 'mod' },
    ],
  ])('makes no promise and leaves nothing on the request for %s', async (_, path, authz) => {
    const t = await start(authz);
    const user = path === '/policy' ? 'ab' : 'moda';
    await t.get(path, user).expect(200);
    const spies = [jest.spyOn(AuthzGuard.prototype, 'canActivate'), jest.spyOn(RequestScope.prototype, 'attach')];
    await t.get(path, user).expect(200);
    expect(spies.map((spy) => spy.mock.results.map(({ value }) => value))).toEqual([[true], []]);
    jest.restoreAllMocks();
  });

  it("goes by the app's resolvers", async () => {
    await expectStatuses(await start({ resolveUser: () => 'b' }), '/all', { ab: 403 });
    const t = await start({ resolveTenant: () => 'acme' });
    await (await t.authz.forUser('a', { tenant: 'acme' })).addPermission('p.b');
    await t.authz.forUser('a');
    await expectStatuses(t, '/all', { a: 200 });
  });

  it.each(['resolveUser', 'resolveTenant'])('lets nobody in when %s throws at once', async (resolver) => {
    const fail = () => {
      throw new Error('boom');
    };
    await expectStatuses(await start({ [resolver]: fail }), '/all', { ab: 500 });
  });

  it('goes by a replaced forUser', async () => {
    const t = await start();
    jest.spyOn(t.authz, 'forUser').mockResolvedValue(fakeUser());
    await expectStatuses(t, '/all', { ab: 403 });
  });

  it('keeps the tenant of an AuthzUser that signed in, and takes an id for a user', async () => {
    let user;
    const t = await start({}, { signIn: (request, _, next) => next(void (request.user = user)) });
    user = await t.authz.forUser('a', { tenant: 'acme' });
    await user.addPermission('p.b');
    await t.authz.forUser('a');
    await t.get('/all').expect(200);
    for (const [value, status] of [
      ['ab', 200],
      ['a', 403],
      [false, 401],
      [null, 401],
      [{}, 500],
    ] as const) {
      user = value;
      await t.get('/all').expect(status);
    }
  });

  it('holds a token to its scopes', async () => {
    const t = await start();
    const { secret } = await t.accessTokens.create('a', { name: 'a', scopes: ['read'] });
    await t.get('/scoped').auth(secret, { type: 'bearer' }).expect(200);
    const { body } = await t.get('/token').auth(secret, { type: 'bearer' }).expect(403);
    expect(body.errorCode).toBe('scope_denied');
  });
});
