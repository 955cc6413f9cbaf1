import { describe, expect, it, jest } from '@jest/globals';
import { Controller, Get, Inject, Module } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import {
  AccessTokenRepository,
  AuthzGuard,
  AuthzModule,
  AuthzService,
  GateService,
  GroupPermissionRepository,
  JwtTokenRepository,
  OAuthTokenRepository,
  Policy,
  RequirePermission,
} from 'nestjs-authz';
import { AuthzAdminModule } from 'nestjs-authz/admin';
import { inMemory } from 'nestjs-authz/testing';
import request from 'supertest';
import { boot, expectError } from './support/app.js';
import { expectStatuses, forbidden } from './support/http.js';

@Controller()
class Routes {
  @Get('permission') @RequirePermission('p.a') permission() {}
  @Get('policy') @Policy('undefined-ability') policy() {}
}

@Controller()
class Plain {
  @Get() @RequirePermission('p.a') get() {}
}

@Module({ providers: [{ provide: 'GROUP', useValue: 'member' }], exports: ['GROUP'] })
class Config {}

describe('options', () => {
  it.each([
    [{ defaultGrup: 'a' }, 'Did you mean "defaultGroup"?'],
    [{ defaultGroup: '*' }, '"defaultGroup"'],
    [{ gateFallbackToRbac: 'false' }, '"gateFallbackToRbac"'],
    [{ requestContext: 0 }, '"requestContext"'],
    [{ resolveUser: 'user' }, '"resolveUser"'],
    [{ dataSource: 5 }, '"dataSource"'],
    [{ providers: {} }, '"providers"'],
    [{ redirects: '/login' }, '"redirects"'],
    [{ redirects: { logn: '/' } }, '"logn"'],
    [{ redirects: { login: '/a\r\nX: y' } }, '"redirects.login"'],
    [{ timeouts: { readMs: 0 } }, '"timeouts.readMs"'],
    [{ cache: true }, '"cache"'],
    [{ cache: { ttl: 5 } }, '"ttl"'],
    [{ cache: { ttlSeconds: 0 } }, '"cache.ttlSeconds"'],
    [{ cache: { maxStalenessMs: -1 } }, '"cache.maxStalenessMs"'],
    [{ cache: { maxUsers: 0.5 } }, '"cache.maxUsers"'],
    [{ tokens: { reuseGraceMs: -1 } }, '"tokens.reuseGraceMs"'],
    [{ imports: {} }, '"imports"'],
    [{ migrationsRun: 'no' }, '"migrationsRun"'],
    [{ resolveUserId: 'uid' }, '"resolveUserId"'],
    [{ resolveTenant: 'acme' }, '"resolveTenant"'],
    [{ gateAutoDiscover: 0 }, '"gateAutoDiscover"'],
    [{ requireDeclaredAccess: 'true' }, '"requireDeclaredAccess"'],
    [{ cache: { enabled: 'false' } }, '"cache.enabled"'],
    [{ tokens: { loadUser: {} } }, '"tokens.loadUser"'],
    [null, "The module's options"],
  ])('%j stops the boot', (authz, part) => expectError(boot({ authz }), 'invalid_option', part));

  it('come from an async factory', async () => {
    const useFactory = async (defaultGroup) => ({ defaultGroup });
    const { authz } = await boot({
      authz: AuthzModule.forRootAsync({ imports: [Config], inject: ['GROUP'], useFactory, requestContext: false }),
    });
    await authz.groups.create('member');
    await authz.addToDefaultGroup(1);
    expect((await authz.forUser(1)).getGroups()).toEqual(['member']);
    await expectError(authz.currentUser(), 'no_request_context');
  });

  it.each([
    [{ imports: [] }, '"imports" shapes the module'],
    [{ providers: [] }, '"providers" shapes the module'],
    [{ requestContext: false }, '"requestContext" shapes the module'],
    [{ defaultGrup: 'a' }, '"defaultGrup"'],
    [{ cache: { ttlSeconds: 0 } }, '"cache.ttlSeconds"'],
  ])('%j from a factory stops the boot', (options: any, part) =>
    expectError(boot({ authz: AuthzModule.forRootAsync({ useFactory: () => options }) }), 'invalid_option', part),
  );

  it('stop the boot when they stand on the wrong side of the factory', async () => {
    const start = (options) => () => boot({ authz: AuthzModule.forRootAsync(options) });
    await expectError(start({ useFactory: () => ({ dataSource: 'a' }) }), 'invalid_option', 'beside "useFactory"');
    await expectError(start({ useFactory: () => ({}), defaultGroup: 'a' }), 'invalid_option', '"defaultGroup"');
    await expectError(start({ useFactory: () => undefined }), 'invalid_option');
    await expectError(start({}), 'invalid_option', '"useFactory"');
  });
});

describe('the module', () => {
  it('uses a named data source', async () => {
    const { authz, dataSource } = await boot({ orm: { name: 'second' }, authz: { dataSource: 'second' } });
    await authz.groups.create('a');
    expect(await dataSource.query('SELECT name FROM auth_groups')).toEqual([{ name: 'a' }]);
  });

  it('uses a data source that is named beside the factory', async () => {
    const { authz, dataSource } = await boot({
      orm: { name: 'second' },
      authz: AuthzModule.forRootAsync({ dataSource: 'second', useFactory: () => ({}) }),
    });
    await authz.groups.create('a');
    expect(await dataSource.query('SELECT name FROM auth_groups')).toEqual([{ name: 'a' }]);
  });

  it('offers its services and repositories to a module that does not import it', async () => {
    const inject = [
      AuthzService,
      GateService,
      GroupPermissionRepository,
      AccessTokenRepository,
      JwtTokenRepository,
      OAuthTokenRepository,
    ];
    @Module({ providers: [{ provide: 'INJECTED', inject, useFactory: (...services) => services }] })
    class Feature {}
    const { app } = await boot({ imports: [Feature] });
    expect(app.get('INJECTED').map((service, at) => service instanceof inject[at])).toEqual(Array(6).fill(true));
  });

  it('says what is missing', async () => {
    await expectError(boot({ orm: false }), 'no_storage', 'TypeOrmModule.forRoot(');
    await expectError(boot({ authz: { dataSource: 'other' } }), 'no_storage', 'named "other"');
    await expectError(boot({ orm: { autoLoadEntities: false } }), 'no_storage', 'entities: [...AUTHZ_ENTITIES]');
    await expectError(boot({ orm: { manualInitialization: true } }), 'no_storage', 'not initialised');
    await expect(boot({ authz: false, controllers: [Plain] })).rejects.toThrow('add AuthzModule.forRoot()');
  });

  it('cannot be imported twice', () =>
    expectError(boot({ imports: [AuthzModule.forRoot({ defaultGroup: 'a' })] }), 'invalid_option', 'more than once'));
});

describe('where Nest tells modules apart by their metadata, as version 10 does', () => {
  const compile = (...imports) =>
    inMemory(Test.createTestingModule({ imports }, { moduleIdGeneratorAlgorithm: 'deep-hash' })).compile();

  it('a second import with other options stops the boot', () =>
    expectError(
      compile(AuthzModule.forRoot(), AuthzModule.forRoot({ requireDeclaredAccess: true })),
      'invalid_option',
      'more than once',
    ));

  it('two panels are both mounted', async () => {
    const panels = ['one', 'two'].map((path) => AuthzAdminModule.forRoot({ path }));
    const app = (await compile(AuthzModule.forRoot(), ...panels)).createNestApplication();
    try {
      await app.listen(0, '127.0.0.1');
      for (const path of ['/one/groups', '/two/groups']) await request(app.getHttpServer()).get(path).expect(401);
    } finally {
      await app.close();
    }
  });
});

describe('providers', () => {
  const repository = {
    loadGrants: async (userId) => ({
      assignments: userId === 'a' ? [{ kind: 'permission', name: 'p.a', expiresAt: null }] : [],
      links: [],
      revision: null,
    }),
    findDefinitions: async () => [],
  };

  it('let another repository boot with no data source', async () => {
    const byOption = { authz: { providers: [{ provide: GroupPermissionRepository, useValue: repository }] } };
    const byOverride = {
      override: (builder) => builder.overrideProvider(GroupPermissionRepository).useValue(repository),
    };
    for (const setup of [byOption, byOverride]) {
      await expectStatuses(await boot({ orm: false, controllers: [Plain], ...setup }), '/', { a: 200, b: 403 });
    }
  });

  it.each([
    ['forRoot', (shape) => AuthzModule.forRoot(shape)],
    ['forRootAsync', (shape) => AuthzModule.forRootAsync({ ...shape, useFactory: () => ({}) })],
  ])('of %s replace the token repositories, with classes that inject what "imports" export', async (_, configure) => {
    class Mine {
      calls: string[] = [];
      constructor(@Inject('GROUP') readonly injected) {}
      revokeAll = async (userId) => void this.calls.push(`revokeAll ${userId}`);
      list = async () => [{ provider: 'github' }];
      delete = async (userId, provider) => void this.calls.push(`delete ${userId} ${provider}`);
    }
    const providers = [AccessTokenRepository, JwtTokenRepository, OAuthTokenRepository].map((provide) => ({
      provide,
      useClass: Mine,
    }));
    const t = await boot({ authz: configure({ imports: [Config], providers }) });
    await t.authz.removeUser(7);
    expect([t.accessTokens, t.refreshTokens, t.accounts]).toMatchObject(
      ['revokeAll 7', 'revokeAll 7', 'delete 7 github'].map((call) => ({ injected: 'member', calls: [call] })),
    );
  });

  it('let a Gate with nothing but forUser().inspect() decide', async () => {
    const inspect = jest.fn<any>();
    const override = (builder) => builder.overrideProvider(GateService).useValue({ forUser: () => ({ inspect }) });
    const t = await boot({ controllers: [Routes], override });
    inspect.mockResolvedValue({ allowed: true });
    await t.get('/policy', 1).expect(200);
    expect(await (await t.authz.forUser(1)).canDo('x')).toBe(true);
    inspect.mockResolvedValue({ allowed: 'yes', message: 'No.' });
    await t.get('/policy', 1).expect(403, forbidden('policy_denied', 'No.'));
    expect(await (await t.authz.forUser(1)).canDo('x')).toBe(false);
  });

  it("let another AuthzService supply the guard's user", async () => {
    const fake = {
      forUser: async ({ id }) => ({ canAll: () => ({ a: true, b: false, c: Promise.resolve(false) })[id] }),
    };
    const t = await boot({
      controllers: [Plain],
      override: (builder) => builder.overrideProvider(AuthzService).useValue(fake),
    });
    await expectStatuses(t, '/', { a: 200, b: 403, c: 403 });
  });

  it('let a test switch the guard off', async () => {
    const override = (builder) => builder.overrideGuard(AuthzGuard).useValue({ canActivate: () => true });
    await expectStatuses(await boot({ controllers: [Plain], override }), '/', { guest: 200 });
    await expectStatuses(await boot({ controllers: [Plain] }), '/', { guest: 401 });
  });
});
