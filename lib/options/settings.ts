import type { AuthzOptions, AuthzTimeouts } from './authz.options.js';
import type { CacheSettings } from './cache.options.js';

/** The token under which to inject the `Settings`. */
export const SETTINGS = Symbol.for('nestjs-authz:settings');

/** The options, checked and with their defaults. */
export interface Settings extends AuthzOptions {
  dataSource: string | undefined;
  requestContext: boolean;
  migrationsRun: boolean;
  reserveConnections: number;
  gateFallbackToRbac: boolean;
  gateAutoDiscover: boolean;
  requireDeclaredAccess: boolean;
  cache: CacheSettings;
  timeouts: Required<AuthzTimeouts>;
}
