import { AuthzError } from './errors/authz.error.js';
import type { AuthzModuleShape, AuthzOptions } from './options/authz.options.js';
import type { Settings } from './options/settings.js';
import { isTenantsName } from './rbac/group-keys.js';
import { toGroupName, toNames } from './rbac/names.js';
import { encryptionKeys } from './tokens/cipher.js';
import { databaseOption } from './typeorm/connection/own-data-source.js';
import {
  checkOptions,
  flag,
  func,
  list,
  milliseconds,
  type OptionCheck,
  satisfying,
  section,
  text,
} from './utils/option-checks.js';

const location = satisfying(
  'a path or URL in printable ASCII',
  (value) => typeof value === 'string' && /^[!-~]+$/.test(value),
);

const parameterName = satisfying(
  'the name of a query parameter, such as "next"',
  (value) => typeof value === 'string' && /^[\w.~-]+$/.test(value),
);

const SHAPE: Record<keyof AuthzModuleShape, OptionCheck> = {
  dataSource: text,
  imports: list,
  providers: list,
  requestContext: flag,
};

const OPTIONS: Record<keyof AuthzOptions, OptionCheck> = {
  database: databaseOption,
  resolveManager: func,
  resolveDataSource: func,
  migrationsRun: flag,
  reserveConnections: satisfying('a whole number, 0 or more', (value) => Number.isInteger(value) && Number(value) >= 0),
  resolveUser: func,
  resolveUserId: func,
  resolveTenant: func,
  resolveGroups: func,
  defaultGroup: satisfying('the name of a global group', (value) => !isTenantsName(toGroupName(value))),
  protectedGroups: satisfying(
    'a list of group names',
    (value) => Array.isArray(value) && toNames('group', [...(value as unknown[])]).every(Boolean),
  ),
  gateFallbackToRbac: flag,
  gateAutoDiscover: flag,
  cache: section({
    enabled: flag,
    ttlSeconds: satisfying('a number above 0', (value) => Number.isFinite(value) && Number(value) > 0),
    maxStalenessMs: milliseconds(0),
    // Well within the number of keys that one object can have.
    maxUsers: satisfying(
      'a whole number from 1 to 4000000',
      (value) => Number.isInteger(value) && Number(value) >= 1 && Number(value) <= 4e6,
    ),
  }),
  redirects: section({ permissionDenied: location, groupDenied: location, login: location, returnTo: parameterName }),
  requireDeclaredAccess: flag,
  tokens: section({ encryptionKey: encryptionKeys, loadUser: func, reuseGraceMs: milliseconds(0) }),
  timeouts: section({ readMs: milliseconds(1), lockMs: milliseconds(1), sharedCacheMs: milliseconds(1) }),
};

export function settingsOfForRoot(options: AuthzOptions & AuthzModuleShape): Settings {
  checkOptions(options, { ...SHAPE, ...OPTIONS });
  return withDefaults(options, options);
}

export function settingsOfForRootAsync(shape: AuthzModuleShape, options: AuthzOptions): Settings {
  checkOptions(shape, { ...SHAPE, inject: list, useFactory: func });
  const misplaced = Object.keys(SHAPE).find((key) => key in Object(options));
  if (misplaced !== undefined) {
    throw new AuthzError(
      'invalid_option',
      `The option "${misplaced}" shapes the module. Put it beside "useFactory", not in its result.`,
    );
  }
  checkOptions(options ?? null, OPTIONS);
  return withDefaults(shape, options);
}

function refuseConflicts({ database, resolveManager, redirects }: AuthzOptions, dataSource: string | undefined): void {
  const conflict = (message: string): AuthzError => new AuthzError('invalid_option', message);
  if (database !== undefined && dataSource !== undefined)
    throw conflict('The options "database" and "dataSource" both say where the tables are. Keep one of them.');
  if (database !== undefined && resolveManager !== undefined)
    throw conflict(
      '"resolveManager" cannot work with "database", whose connection is in none of your transactions. Remove one of them.',
    );
  if (redirects?.returnTo !== undefined && redirects.login === undefined)
    throw conflict('"redirects.returnTo" is added to the address of "redirects.login". Set that too.');
}

function withDefaults({ dataSource, requestContext }: AuthzModuleShape, options: AuthzOptions): Settings {
  refuseConflicts(options, dataSource);
  const { cache = {}, timeouts = {} } = options;
  return {
    ...options,
    dataSource,
    requestContext: requestContext ?? true,
    migrationsRun: options.migrationsRun ?? true,
    reserveConnections: options.reserveConnections ?? 4,
    gateFallbackToRbac: options.gateFallbackToRbac ?? true,
    gateAutoDiscover: options.gateAutoDiscover ?? true,
    requireDeclaredAccess: options.requireDeclaredAccess ?? false,
    cache: {
      enabled: cache.enabled ?? false,
      ttlSeconds: cache.ttlSeconds ?? 300,
      maxStalenessMs: cache.maxStalenessMs ?? 100,
      maxUsers: cache.maxUsers ?? 100_000,
    },
    timeouts: {
      readMs: timeouts.readMs ?? 5000,
      lockMs: timeouts.lockMs ?? 10_000,
      sharedCacheMs: timeouts.sharedCacheMs ?? 200,
    },
  };
}
