import type { FactoryProvider, InjectionToken, Provider } from '@nestjs/common';
import { DiscoveryService, HttpAdapterHost, ModuleRef } from '@nestjs/core';
import type { DataSource } from 'typeorm';
import { AuthzService } from './authz.service.js';
import { SETTINGS, type Settings } from './authz.settings.js';
import { grantSourceProvider } from './cache/cache.provider.js';
import { RequestContext } from './context/request-context.js';
import { Abilities } from './gate/abilities.js';
import { GateService } from './gate/gate.service.js';
import { QueryRestrictor } from './gate/list-scopes.js';
import { Policies } from './gate/policies.js';
import { PolicyProviders } from './gate/policy-providers.js';
import { GrantSource } from './rbac/grants/grant-source.js';
import { GroupPermissionRepository } from './rbac/storage/group-permission.repository.js';
import type { UserOrId } from './rbac/types.js';
import { UserIds } from './rbac/user-ids.js';
import { AbilityChecker, Users } from './rbac/users.js';
import { Writer } from './rbac/writing/writer.js';
import { AuthzGuard, ENFORCER } from './routes/authz.guard.js';
import { RouteChecks } from './routes/boot/route-checks.js';
import { Denials } from './routes/denials.js';
import { Enforcer, type UserLoader } from './routes/enforcer.js';
import { RouteSetup } from './routes/route-setup.js';
import { RowLoader, Subjects } from './routes/subjects.js';
import { TypeOrmGroupPermissionRepository } from './typeorm/rbac/typeorm-group-permission.repository.js';
import { TypeOrmQueryRestrictor } from './typeorm/resources/typeorm-query-restrictor.js';
import { TypeOrmRowLoader } from './typeorm/resources/typeorm-row-loader.js';
import { Storage } from './typeorm/storage.js';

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
      Storage.open(source, settings),
    ),
    factory(
      GroupPermissionRepository,
      [Storage],
      (storage: Storage) => new TypeOrmGroupPermissionRepository(storage.databaseFor('GroupPermissionRepository')),
    ),
    factory(
      RowLoader,
      [dataSource, DiscoveryService],
      (source: DataSource | undefined, discovery: DiscoveryService) => new TypeOrmRowLoader(source, discovery),
    ),
    { provide: QueryRestrictor, useClass: TypeOrmQueryRestrictor },
  ];
}

export const RBAC_PROVIDERS: Provider[] = [
  factory(RequestContext, [SETTINGS], (settings: Settings) => new RequestContext(settings)),
  factory(UserIds, [SETTINGS], (settings: Settings) => new UserIds(settings.resolveUserId)),
  grantSourceProvider(SETTINGS),
  factory(
    Writer,
    [GroupPermissionRepository, GrantSource, RequestContext, UserIds],
    (...args: ConstructorParameters<typeof Writer>) => new Writer(...args),
  ),
  factory(
    Users,
    [GrantSource, Writer, RequestContext, UserIds, AbilityChecker],
    (...args: ConstructorParameters<typeof Users>) => new Users(...args),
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
  factory(Subjects, [RowLoader, ModuleRef], (rows: RowLoader, moduleRef: ModuleRef) => new Subjects(rows, moduleRef)),
  factory(
    ENFORCER,
    [RequestContext, Users, AuthzService, GateService, Subjects, Denials],
    (
      context: RequestContext,
      users: Users,
      authz: AuthzService,
      gate: GateService,
      subjects: Subjects,
      denials: Denials,
    ) => new Enforcer(context, userLoader(users, authz), gate, subjects, denials),
  ),
  factory(
    RouteChecks,
    [DiscoveryService, GroupPermissionRepository, RowLoader, Abilities, GateService, SETTINGS],
    (
      discovery: DiscoveryService,
      repository: GroupPermissionRepository,
      rows: RowLoader,
      abilities: Abilities,
      gate: GateService,
      settings: Settings,
    ) =>
      new RouteChecks(
        discovery,
        repository,
        rows,
        gate.forUser === GateService.prototype.forUser ? abilities : undefined,
        settings.requireDeclaredAccess,
      ),
  ),
  AuthzGuard,
  RouteSetup,
];

/** The guard goes by `AuthzService.forUser`. Unless the app replaced that, it can spare itself the promise. */
function userLoader(users: Users, authz: AuthzService): UserLoader {
  // eslint-disable-next-line @typescript-eslint/unbound-method -- compared, not called
  const original = AuthzService.prototype.forUser;
  return {
    load: (identity, tenant, scope) =>
      authz.forUser === original
        ? users.load(identity, tenant, scope)
        : Promise.resolve(authz.forUser(identity as UserOrId, { tenant })),
  };
}
