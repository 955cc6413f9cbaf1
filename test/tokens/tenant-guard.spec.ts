import { setImmediate } from 'node:timers/promises';
import { describe, expect, it } from '@jest/globals';
import { ApolloDriver } from '@nestjs/apollo';
import { Controller, Get, Inject, Injectable, Query as QueryParam, Req, UseGuards } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { Args, Field, GraphQLModule, Mutation, ObjectType, Query, ResolveField, Resolver } from '@nestjs/graphql';
import {
  AccessTokenGuard,
  ActingUser,
  AuthzService,
  CurrentAccessToken,
  GateService,
  IgnoreTenant,
  RequirePermission,
  RequireScope,
  SkipAuthz,
} from 'nestjs-authz';
import { boot, PLATFORMS } from '../support/app.js';
import { UNAUTHORIZED } from '../support/http.js';
import { BASE, bootPanel } from '../support/panel.js';

const INVALID = { ...UNAUTHORIZED, message: 'The access token is not valid.' };
const requestOf = (context) => context.switchToHttp().getRequest();
const fromQuery = (context) => requestOf(context).moved ?? requestOf(context).query.tenant;
const movesTenant = { canActivate: (context) => !!(requestOf(context).moved = 'globex') };

@Injectable()
class OptionalToken {
  constructor(@Inject(AccessTokenGuard) private readonly tokens) {}

  canActivate = (context) => this.tokens.canActivate(context).catch(() => true);
}

@Controller()
class Routes {
  constructor(
    @Inject(GateService) private readonly gate,
    @Inject(AuthzService) private readonly authz,
  ) {}

  @Get('rule') @UseGuards(AccessTokenGuard) @RequirePermission('p.a') rule(@CurrentAccessToken() token) {
    return [token.tenant];
  }
  @Get('bare') @UseGuards(AccessTokenGuard) bare() {}
  @Get('skipped') @UseGuards(AccessTokenGuard) @SkipAuthz() skipped() {}
  @Get('scoped') @UseGuards(AccessTokenGuard) @RequireScope('read') scoped() {}
  @Get('ignoring') @UseGuards(AccessTokenGuard) @IgnoreTenant() ignoring() {}
  @Get('moved/bare') @UseGuards(AccessTokenGuard, movesTenant) movedBare() {}
  @Get('moved/user') @UseGuards(AccessTokenGuard, movesTenant) movedUser(@ActingUser() _user) {}
  @Get('optional') @UseGuards(OptionalToken) async optional(@Req() request, @CurrentAccessToken() token) {
    return [request.user?.id ?? null, token?.name ?? null, (await this.authz.currentUser())?.id ?? null];
  }
  @Get('gate') @UseGuards(AccessTokenGuard) async asks(@QueryParam('then') then, @Req() request) {
    const gates = [
      this.gate,
      ...[undefined, 'acme', 'globex', null].map((tenant) => this.gate.with(tenant === undefined ? {} : { tenant })),
    ];
    request.moved = then;
    return Promise.all(gates.map((gate) => gate.allows('p.a')));
  }
}

async function withToken(t, tenant: any = 'acme', token = {}, userId = 'ann') {
  await t.authz.definitions.apply({ users: { [userId]: { permissions: ['p.a'] } } });
  const { secret } = await t.accessTokens.createForTenant(userId, tenant, { name: 'CI', ...token });
  const send = (method) => (path, user?) => t[method](path, user).auth(secret, { type: 'bearer' });
  return { ...t, get: send('get'), post: send('post') };
}

describe.each(PLATFORMS)("a tenant's token on %s", (platform) => {
  const start = async (authz = {}, ...token) =>
    withToken(await boot({ platform, controllers: [Routes], authz: { resolveTenant: fromQuery, ...authz } }), ...token);

  it.each([
    ['a plain resolver', {}],
    ['an async resolver', { resolveTenant: (context) => setImmediate(fromQuery(context)) }],
    ['resolveUser', { resolveUser: () => 'ann' }],
    ['no request context', { requestContext: false }],
    ['the cache', { cache: { enabled: true } }],
  ])('works in its tenant and gets 401 everywhere else, with %s', async (_, authz) => {
    const { get } = await start(authz);
    for (const path of ['/rule', '/bare', '/skipped', '/scoped']) {
      await get(`${path}?tenant=acme`).expect(200);
      for (const query of ['?tenant=globex', '?tenant=Acme', ''])
        await get(path + query)
          .expect(401, INVALID)
          .expect('www-authenticate', 'Bearer error="invalid_token"');
    }
    for (const path of ['/ignoring', '/moved/bare', '/moved/user']) await get(`${path}?tenant=acme`).expect(401);
  });

  it('gets 401 in an app with no resolveTenant', async () => {
    await (await start({ resolveTenant: undefined })).get('/bare?tenant=acme').expect(401, INVALID);
  });

  it('lets resolveTenant read the user and the token', async () => {
    const tokens = { loadUser: (id) => ({ id, home: 'acme' }) };
    const ofUser = { tokens, resolveTenant: (context) => requestOf(context).user.home };
    await (await start(ofUser)).get('/rule').expect(200, ['acme']);
    await (await start(ofUser, 'globex')).get('/rule').expect(401);
    const { get } = await start({ resolveTenant: (it) => fromQuery(it) ?? AccessTokenGuard.tokenOf(it)?.tenant });
    await get('/rule').expect(200, ['acme']);
    await get('/rule?tenant=globex').expect(401);
    await get('/ignoring').expect(401);
  });

  it('takes a number and its text for one tenant', async () => {
    const { get } = await start({ resolveTenant: (context) => Number(fromQuery(context)) }, '7');
    await get('/rule?tenant=7').expect(200, ['7']);
    await get('/rule?tenant=70').expect(401);
  });

  it('is held to its scopes, but only its own tenant learns so', async () => {
    const { get } = await start({}, 'acme', { scopes: ['read'] });
    await get('/scoped?tenant=acme').expect(200);
    await get('/bare?tenant=acme').expect(403);
    await get('/bare?tenant=globex').expect(401);
    await get('/optional?tenant=acme').expect(200, [null, null, null]);
  });

  it('leaves the request as it was to a guard that catches the denial, or the error of a malformed tenant', async () => {
    const { get } = await start();
    await get('/optional?tenant=acme').expect(200, ['ann', 'CI', 'ann']);
    for (const query of ['?tenant=globex', '?tenant=', ''])
      await get(`/optional${query}`).expect(200, [null, null, null]);
    expect((await get('/optional?tenant=globex', 'bob')).body.slice(1)).toEqual([null, 'bob']);
  });

  it("is a guest's to the Gate in every other tenant", async () => {
    const { get } = await start();
    await get('/gate?tenant=acme').expect(200, [true, true, true, false, false]);
    await get('/gate?tenant=acme&then=globex').expect(200, Array(5).fill(false));
  });

  it.each([
    ['its own guard', { panel: { guards: [AccessTokenGuard] } }],
    ['a global guard', { providers: [{ provide: APP_GUARD, useExisting: AccessTokenGuard }] }],
  ])('opens no panel and gets no sign-in link, behind %s', async (_, setup: any) => {
    const authz = { resolveTenant: () => 'acme' };
    const start = async (panel) =>
      withToken(
        await bootPanel({ platform, authz, ...setup, panel: { ...setup.panel, ...panel } }),
        'acme',
        {},
        'root',
      );
    const pages = await start({});
    await pages.get(BASE).expect(401);
    await pages.post(`${BASE}/groups`).type('form').send({ name: 'new' }).expect(401);
    const links = await start({ signInLinks: true });
    await links.post(`${BASE}/sign-in-links`).expect(401);
    const { secret } = await links.accessTokens.create('root', { name: 'unbound' });
    await links.post(`${BASE}/sign-in-links`).auth(secret, { type: 'bearer' }).expect(201);
  });
});

describe("a tenant's token in the panel's list", () => {
  it('names its tenant', async () => {
    const { read } = await withToken(await bootPanel());
    expect(await read('/users/show?id=ann')).toContain('Only in acme');
  });
});

@ObjectType()
class Space {
  @Field() id!: string;
}

const TEXT = [() => String, { nullable: true }] as const;
const Tenant = () => Args('tenant', { type: () => String, nullable: true });

@Resolver(() => Space)
class Spaces {
  constructor(@Inject(AuthzService) private readonly authz) {}

  @Query(() => Space, { nullable: true }) @UseGuards(AccessTokenGuard) @RequirePermission('p.a') space(@Tenant() id) {
    return { id };
  }
  @Query(...TEXT) @UseGuards(AccessTokenGuard) @IgnoreTenant() global(@Tenant() _tenant) {
    return 'ran';
  }
  @ResolveField(...TEXT) async viewer(@Tenant() _tenant) {
    return (await this.authz.currentUser())?.id;
  }
  @Mutation(...TEXT) @UseGuards(AccessTokenGuard) signIn(@Tenant() _tenant) {
    return 'ran';
  }
  @Mutation(...TEXT) bare(@Tenant() _tenant) {
    return 'ran';
  }
  @Mutation(...TEXT) @RequirePermission('p.a') ruled(@Tenant() _tenant) {
    return 'ran';
  }
  @Mutation(...TEXT) @IgnoreTenant() ignoring(@Tenant() _tenant) {
    return 'ran';
  }
}

describe.each([
  ['at once', (tenant) => tenant],
  ['later', (tenant) => setImmediate(tenant)],
])("a tenant's token in one GraphQL operation, whose tenants are resolved %s", (_, answer) => {
  async function start(options = {}) {
    const graphql = GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true, ...options });
    const authz = { resolveTenant: (context) => answer(context.getArgs()[1].tenant) };
    const { post } = await withToken(await boot({ imports: [graphql], providers: [Spaces], authz }));
    return async (query) => {
      const { data, errors = [] } = (await post('/graphql').send({ query })).body;
      return [data, errors.map(({ path, extensions }) => `${path.join('.')} ${extensions.code}`).sort()];
    };
  }
  const refused = (...paths) => paths.map((path) => `${path} UNAUTHENTICATED`);

  it('works for the fields of its tenant alone, in any order', async () => {
    const ask = await start();
    const own = 'own: space(tenant: "acme") { same: viewer(tenant: "acme") other: viewer(tenant: "globex") viewer }';
    const others = 'other: space(tenant: "globex") { id } global(tenant: "acme")';
    for (const query of [`{ ${own} ${others} }`, `{ ${others} ${own} }`]) {
      expect(await ask(query)).toEqual([
        { own: { same: 'ann', other: null, viewer: null }, other: null, global: null },
        refused('global', 'other'),
      ]);
    }
  });

  it('is not lent to a later field of another tenant', async () => {
    const ask = await start({ fieldResolverEnhancers: ['guards'] });
    const fields = (tenant) => ['bare', 'ruled', 'ignoring'].map((it) => `${it}(tenant: "${tenant}")`).join(' ');
    expect(await ask(`mutation { signIn(tenant: "acme") ${fields('globex')} }`)).toEqual([
      { signIn: 'ran', bare: null, ruled: null, ignoring: null },
      refused('bare', 'ignoring', 'ruled'),
    ]);
    expect(await ask(`mutation { signIn(tenant: "acme") ${fields('acme')} }`)).toEqual([
      { signIn: 'ran', bare: 'ran', ruled: 'ran', ignoring: null },
      refused('ignoring'),
    ]);
  });
});
