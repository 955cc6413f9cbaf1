import type { Abstract, FactoryProvider, InjectionToken, Provider } from '@nestjs/common';
import { ApplicationConfig, DiscoveryService, HttpAdapterHost, ModuleRef } from '@nestjs/core';
import type { DataSource } from 'typeorm';
import { AuthzService } from './authz.service.js';
import { SETTINGS, type Settings } from './authz.settings.js';
import { grantSourceProvider } from './cache/cache.provider.js';
import { RequestContext } from './context/request-context.js';
import { Abilities } from './gate/abilities.js';
import { GateService } from './gate/gate.service.js';
import { QueryRestrictor } from './gate/list-scopes.js';
import { Policies } from './gate/policies/policies.js';
import { PolicyProviders } from './gate/policies/policy-providers.js';
import { GrantSource } from './rbac/grants/grant-source.js';
import { GroupPermissionRepository } from './rbac/storage/group-permission.repository.js';
import { ResolvedGroups } from './rbac/users/resolved-groups.js';
import { UserIds } from './rbac/users/user-ids.js';
import { AbilityChecker, Users } from './rbac/users/users.js';
import { CurrentTransaction, Writer } from './rbac/writing/writer.js';
import { AuthzGuard, ENFORCER } from './routes/authz.guard.js';
import { RouteChecks } from './routes/boot/route-checks.js';
import { RouteSetup } from './routes/boot/route-setup.js';
import { Denials } from './routes/denials.js';
import { Enforcer, type UserLoader } from './routes/enforcer.js';
import { ResourceLoader, RowLoader } from './routes/resource-loader.js';
import { AccessTokenGuard } from './tokens/access-token.guard.js';
import { AccessTokenRepository } from './tokens/access-token.repository.js';
import { BearerAuthentication } from './tokens/bearer-authentication.js';
import { Cipher } from './tokens/cipher.js';
import { JwtTokenRepository } from './tokens/jwt-token.repository.js';
import { OAuthTokenRepository } from './tokens/oauth-token.repository.js';
import { PanelSessionRepository } from './tokens/panel-session.repository.js';
import type { TokenOptions } from './tokens/token.options.js';
import { UserTokens } from './tokens/user-tokens.js';
import { TypeOrmGroupPermissionRepository } from './typeorm/rbac/typeorm-group-permission.repository.js';
import { ResolvedTransaction } from './typeorm/resolved-transaction.js';
import { TypeOrmQueryRestrictor } from './typeorm/resources/typeorm-query-restrictor.js';
import { TypeOrmRowLoader } from './typeorm/resources/typeorm-row-loader.js';
import { Storage } from './typeorm/storage.js';
import { TokenStore } from './typeorm/tokens/token-store.js';
import { TypeOrmAccessTokenRepository } from './typeorm/tokens/typeorm-access-token.repository.js';
import { TypeOrmJwtTokenRepository } from './typeorm/tokens/typeorm-jwt-token.repository.js';
import { TypeOrmOAuthTokenRepository } from './typeorm/tokens/typeorm-oauth-token.repository.js';
import { TypeOrmPanelSessionRepository } from './typeorm/tokens/typeorm-panel-session.repository.js';
import type { UserOrId } from './types.js';

function factory(
  provide: InjectionToken,
  inject: FactoryProvider['inject'],
  useFactory: FactoryProvider['useFactory'],
): Provider {
  return { provide, inject, useFactory };
}

export function typeOrmProviders(dataSourceToken: InjectionToken): Provider[] {
  const dataSource = { token: dataSourceToken, optional: true };
  return [
    factory(Storage, [dataSource, SETTINGS], (source: DataSource | undefined, settings: Settings) =>
      Storage.create(source, settings),
    ),
    factory(
      GroupPermissionRepository,
      [Storage],
      async (storage: Storage) =>
        new TypeOrmGroupPermissionRepository((await storage.open()).databaseFor('GroupPermissionRepository')),
    ),
    factory(
      RowLoader,
      [dataSource, DiscoveryService],
      (source: DataSource | undefined, discovery: DiscoveryService) => new TypeOrmRowLoader(source, discovery),
    ),
    tokenRepository(AccessTokenRepository, (store) => new TypeOrmAccessTokenRepository(store)),
    tokenRepository(
      JwtTokenRepository,
      (store, { reuseGraceMs = 0 }) => new TypeOrmJwtTokenRepository(store, reuseGraceMs),
    ),
    tokenRepository(
      OAuthTokenRepository,
      (store, { encryptionKey }) => new TypeOrmOAuthTokenRepository(store, new Cipher(encryptionKey)),
    ),
    tokenRepository(PanelSessionRepository, (store) => new TypeOrmPanelSessionRepository(store)),
    factory(
      CurrentTransaction,
      [Storage, SETTINGS],
      (storage: Storage, { resolveManager }: Settings) => new ResolvedTransaction(storage, resolveManager),
    ),
    { provide: QueryRestrictor, useClass: TypeOrmQueryRestrictor },
  ];
}

function tokenRepository<T>(contract: Abstract<T>, build: (store: TokenStore, options: TokenOptions) => T): Provider {
  return factory(
    contract,
    [Storage, Writer, SETTINGS],
    async (storage: Storage, writer: Writer, { tokens = {} }: Settings) =>
      build(new TokenStore(await storage.open(), writer, contract.name), tokens),
  );
}

export const RBAC_PROVIDERS: Provider[] = [
  factory(RequestContext, [SETTINGS], (settings: Settings) => new RequestContext(settings)),
  factory(UserIds, [SETTINGS], (settings: Settings) => new UserIds(settings.resolveUserId)),
  grantSourceProvider(SETTINGS),
  factory(
    Writer,
    [GroupPermissionRepository, GrantSource, RequestContext, UserIds, CurrentTransaction],
    (...args: ConstructorParameters<typeof Writer>) => new Writer(...args),
  ),
  factory(
    Users,
    [GrantSource, Writer, RequestContext, UserIds, AbilityChecker, ResolvedGroups],
    (...args: ConstructorParameters<typeof Users>) => new Users(...args),
  ),
  factory(ResolvedGroups, [SETTINGS, RequestContext], ({ resolveGroups }: Settings, context: RequestContext) =>
    resolveGroups ? new ResolvedGroups(resolveGroups, context) : null,
  ),
  AuthzService,
];

export const GATE_PROVIDERS: Provider[] = [
  factory(
    Abilities,
    [DiscoveryService, ModuleRef, SETTINGS],
    (discovery: DiscoveryService, moduleRef: ModuleRef, settings: Settings) => {
      const policies = new Policies(new PolicyProviders(discovery, moduleRef, settings.gateAutoDiscover));
      return new Abilities(policies, settings.gateFallbackToRbac);
    },
  ),
  // Looked up when it is needed, because the Gate in turn needs the users.
  factory(AbilityChecker, [ModuleRef], (moduleRef: ModuleRef): AbilityChecker => ({
    allows: async (user, ability, args) => {
      const { allowed }: { allowed: unknown } = await moduleRef
        .get(GateService)
        .forUser(user)
        .inspect(ability, ...args);
      return allowed === true;
    },
  })),
  GateService,
];

export const ROUTE_PROVIDERS: Provider[] = [
  factory(
    Denials,
    [SETTINGS, HttpAdapterHost, RequestContext],
    (settings: Settings, host: HttpAdapterHost, context: RequestContext) =>
      new Denials(settings.redirects, host, context),
  ),
  factory(
    ResourceLoader,
    [RowLoader, ModuleRef],
    (rows: RowLoader, moduleRef: ModuleRef) => new ResourceLoader(rows, moduleRef),
  ),
  factory(
    ENFORCER,
    [RequestContext, Users, AuthzService, GateService, ResourceLoader, Denials],
    (
      context: RequestContext,
      users: Users,
      authz: AuthzService,
      gate: GateService,
      subjects: ResourceLoader,
      denials: Denials,
    ) => new Enforcer(context, userLoader(users, authz), gate, subjects, denials),
  ),
  factory(
    RouteChecks,
    [DiscoveryService, ApplicationConfig, GroupPermissionRepository, RowLoader, Abilities, GateService, SETTINGS],
    (
      discovery: DiscoveryService,
      config: ApplicationConfig,
      repository: GroupPermissionRepository,
      rows: RowLoader,
      abilities: Abilities,
      gate: GateService,
      settings: Settings,
    ) =>
      new RouteChecks(
        discovery,
        config,
        repository,
        rows,
        gate.forUser === GateService.prototype.forUser ? abilities : undefined,
        settings.requireDeclaredAccess,
      ),
  ),
  AuthzGuard,
  RouteSetup,
];

export const TOKEN_PROVIDERS: Provider[] = [
  factory(
    BearerAuthentication,
    [AccessTokenRepository, UserIds, SETTINGS],
    (repository: AccessTokenRepository, ids: UserIds, { tokens, timeouts }: Settings) =>
      new BearerAuthentication(repository, ids, tokens?.loadUser, timeouts.readMs),
  ),
  AccessTokenGuard,
  UserTokens,
];

/** The guard goes by `AuthzService.forUser`. Unless the app replaced that, it can spare itself the promise. */
function userLoader(users: Users, authz: AuthzService): UserLoader {
  // eslint-disable-next-line @typescript-eslint/unbound-method -- compared, not called
  const original = AuthzService.prototype.forUser;
  return {
    getCached: (identity) => (authz.forUser === original ? users.getCached(identity) : undefined),
    load: (identity, tenant, scope) =>
      authz.forUser === original
        ? users.load(identity, tenant, scope)
        : Promise.resolve(authz.forUser(identity as UserOrId, { tenant })),
  };
}
