import { describe, expect, it, jest } from '@jest/globals';
import { Controller, Get, Module } from '@nestjs/common';
import {
  AuthzGuard,
  AuthzModule,
  AuthzService,
  GateService,
  GroupPermissionRepository,
  Policy,
  RequirePermission,
} from 'nestjs-authz';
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
