import type { AuthzModuleShape, AuthzOptions, AuthzTimeouts } from './authz.options.js';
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
} from './errors/options.js';
import { AuthzError } from './errors/authz.error.js';
import { toGroupName } from './rbac/names.js';

export const SETTINGS = Symbol.for('nestjs-authz:settings');

/** The options, checked and with their defaults. */
export interface Settings extends AuthzOptions {
  dataSource: string | undefined;
  requestContext: boolean;
  migrationsRun: boolean;
  gateFallbackToRbac: boolean;
  gateAutoDiscover: boolean;
  requireDeclaredAccess: boolean;
  timeouts: Required<AuthzTimeouts>;
}

const location = satisfying(
  'a path or URL in printable ASCII',
  (value) => typeof value === 'string' && /^[!-~]+$/.test(value),
);

const SHAPE: Record<keyof AuthzModuleShape, OptionCheck> = {
  dataSource: text,
  imports: list,
  providers: list,
  requestContext: flag,
};

const OPTIONS: Record<keyof AuthzOptions, OptionCheck> = {
  migrationsRun: flag,
  resolveUser: func,
  resolveUserId: func,
  resolveTenant: func,
  defaultGroup: satisfying('a group name', (value) => toGroupName(value) !== ''),
  gateFallbackToRbac: flag,
  gateAutoDiscover: flag,
  redirects: section({ permissionDenied: location, groupDenied: location, login: location }),
  requireDeclaredAccess: flag,
  timeouts: section({ readMs: milliseconds(1), lockMs: milliseconds(1) }),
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

function withDefaults({ dataSource, requestContext }: AuthzModuleShape, options: AuthzOptions): Settings {
  return {
    ...options,
    dataSource,
    requestContext: requestContext ?? true,
    migrationsRun: options.migrationsRun ?? true,
    gateFallbackToRbac: options.gateFallbackToRbac ?? true,
    gateAutoDiscover: options.gateAutoDiscover ?? true,
    requireDeclaredAccess: options.requireDeclaredAccess ?? false,
    timeouts: { readMs: options.timeouts?.readMs ?? 5000, lockMs: options.timeouts?.lockMs ?? 10_000 },
  };
}
