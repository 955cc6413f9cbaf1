import { beforeEach, describe, expect, it, jest } from '@jest/globals';
import { Controller, Get, Injectable, SetMetadata, UseGuards } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import {
  AccessTokenGuard,
  ActingUser,
  CurrentAccessToken,
  RequirePermission,
  RequireScope,
  SkipAuthz,
} from 'nestjs-authz';
import { type App, boot, expectError, PLATFORMS, range } from '../support/app.js';
import { forbidden, PEOPLE } from '../support/http.js';

@Injectable()
class Either {
  constructor(private readonly tokens: AccessTokenGuard) {}

  canActivate(context) {
    return !this.tokens.recognizes(context) || this.tokens.canActivate(context);
  }
}

@Controller()
@UseGuards(AccessTokenGuard)
class Routes {
  @Get('plain') plain() {}
  @Get('skipped') @SkipAuthz() skipped() {}
  @Get('read') @RequireScope('read') read(@ActingUser() user, @CurrentAccessToken() token) {
    return [user.identity, token.name];
  }
  @Get('both') @RequireScope('read') @RequireScope('write') both() {}
  @Get('listed') @RequireScope('read', 'write') listed() {}
  @Get('permission') @RequirePermission('p.a') @RequireScope('read') permission() {}
}

@Controller('either')
@RequireScope('read')
@UseGuards(Either)
class Mixed {
  @Get() get(@CurrentAccessToken() token) {
    return [token && token.name];
  }
  @Get('skipped') @SkipAuthz() skipped() {}
}

describe.each(PLATFORMS)('AccessTokenGuard on %s', (platform) => {
  let t: App;
  const start = async (authz = {}) => {
    t = await boot({ platform, controllers: [Routes, Mixed], authz });
    await t.authz.definitions.apply(PEOPLE);
  };
  const issue = (scopes?, userId = 'a') => t.accessTokens.create(userId, { name: 'CI', scopes });
  const send = (path, { secret }) => t.get(path).set('authorization', `Bearer ${secret}`);

  beforeEach(() => start());

  it.each([
    [undefined, '200 200 200 200 200 200 200'],
    [['read'], '403 403 200 403 200 200 403'],
    [['write', 'read'], '403 403 200 200 200 200 403'],
    [['READ', 'read*', 'write'], '403 403 403 403 403 403 403'],
    [[], '403 403 403 403 403 403 403'],
  ])('lets a token with the scopes %j through only where they are named', async (scopes, expected) => {
    const issued = await issue(scopes);
    const paths = ['/plain', '/skipped', '/read', '/both', '/permission', '/either', '/either/skipped'];
    expect((await Promise.all(paths.map((path) => send(path, issued)))).map(({ status }) => status).join(' ')).toBe(
      expected,
    );
  });

  it('needs all the scopes that one @RequireScope lists', async () => {
    for (const scope of ['read', 'write'])
      await send('/listed', await issue([scope])).expect(
        403,
        forbidden('scope_denied', 'The access token lacks a scope that this needs.'),
      );
    await send('/listed', await issue(['write', 'read'])).expect(200);
  });

  it("says which kind of denial it is, and applies the user's permissions on top", async () => {
    await send('/read', await issue(['write']))
      .expect('www-authenticate', 'Bearer error="insufficient_scope"')
      .expect(403, forbidden('scope_denied', 'The access token lacks a scope that this needs.'));
    await send('/permission', await issue(['*'], 'b')).expect(403, forbidden('permission_denied'));
  });

  it("takes the app's own sign-in in place of a token, and no guest", async () => {
    await t.get('/either', 'a').expect(200, [null]);
    await send('/either', await issue()).expect(200, ['CI']);
    await t.get('/either').expect(401);
  });

  it('challenges a guest at @RequireScope, with an error code only if a bearer token was tried', async () => {
    const challengeTo = async (headers) => (await t.get('/either').set(headers).expect(401)).get('www-authenticate');
    for (const headers of [{}, { authorization: 'Basic YTpi' }, { authorization: 'Bearer-like x' }])
      expect(await challengeTo(headers)).toBe('Bearer realm="api"');
    expect(await challengeTo({ authorization: 'Bearer x", realm="other' })).toBe('Bearer error="invalid_token"');
  });

  it('answers a malformed header with 401 and a challenge, and with no query', async () => {
    const { secret } = await issue();
    t.queries.length = 0;
    for (const header of [undefined, 'Basic YTpi', secret]) {
      await t
        .get('/plain')
        .set(header ? { authorization: header } : {})
        .expect('www-authenticate', 'Bearer realm="api"')
        .expect(401);
    }
    for (const value of ['', `${secret} x`, `${secret},`, `${secret}0`, "' OR 1=1", 'a'.repeat(12_000), 'é']) {
      await send('/plain', { secret: value }).expect('www-authenticate', 'Bearer error="invalid_token"').expect(401);
    }
    expect(t.queries).toEqual([]);
    await t.get(`/plain?access_token=${secret}`).expect(401);
    await t.get('/plain').set('authorization', `bEARER  ${secret}`).expect(200);
  });

  it('refuses a token on the next request after it is revoked or expires', async () => {
    await start({ cache: { enabled: true } });
    const issued = await issue();
    await send('/permission', issued).expect(200);
    await t.accessTokens.revoke('a', issued.token.id);
    await send('/permission', issued).expect('www-authenticate', 'Bearer error="invalid_token"').expect(401);
    await send('/plain', await t.accessTokens.create('a', { name: 'old', expiresAt: new Date(Date.now() - 1) })).expect(
      401,
    );
  });

  it('signs in the user that loadUser returns, and only the right one', async () => {
    const users = { a: { uid: 'a' }, gone: null, off: false, swapped: { uid: 'a' } };
    await start({ resolveUserId: ({ uid }) => uid, tokens: { loadUser: async (id) => users[id] } });
    await send('/read', await issue()).expect(200, [{ uid: 'a' }, 'CI']);
    for (const id of ['gone', 'off', 'unknown']) await send('/plain', await issue(undefined, id)).expect(401);
    await send('/plain', await issue(undefined, 'swapped')).expect(500);
  });

  it('signs in { id } without loadUser, whatever resolveUserId expects', async () => {
    await start({ resolveUserId: ({ uid }) => uid });
    await send('/read', await issue()).expect(200, [{ id: 'a' }, 'CI']);
  });

  it('answers 503 when tokens cannot be read, and 200 when only their use cannot be noted', async () => {
    const issued = await issue();
    await t.dataSource.query('PRAGMA query_only = true');
    await send('/plain', issued).expect(200);
    jest.spyOn(t.accessTokens, 'findBySecret').mockRejectedValueOnce(new Error('down'));
    await send('/plain', issued).expect(503);
    expect(t.logs.join()).toMatch(/could not be noted.*down/);
    expect(t.logs.join()).not.toContain(issued.secret);
  });
});

it('@RequireScope throws when it names nothing or no scope', async () => {
  for (const scopes of [[], [''], ['a b'], ['a"'], range(201).map(String)])
    await expectError(() => RequireScope(...scopes), 'invalid_argument');
});

it('AccessTokenGuard can be extended by a guard with a constructor of its own', async () => {
  @Injectable()
  class UnlessPublic extends AccessTokenGuard {
    constructor(private readonly reflector: Reflector) {
      super();
    }

    override async canActivate(context) {
      return this.reflector.get('public', context.getHandler()) === true || super.canActivate(context);
    }
  }
  @Controller()
  @UseGuards(UnlessPublic)
  class Mixed {
    @Get('open') @SetMetadata('public', true) open() {}
    @Get('closed') closed() {}
  }
  const t = await boot({ controllers: [Mixed] });
  const { secret } = await t.accessTokens.create(1, { name: 'CI' });
  await t.get('/open').expect(200);
  await t.get('/closed').expect(401);
  await t.get('/closed').auth(secret, { type: 'bearer' }).expect(200);
});
