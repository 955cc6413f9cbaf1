import type { EntityManager } from 'typeorm';
import { isGuest } from '../context/request-context.js';
import type { Caller } from '../context/request-scope.js';
import { AuthzError } from '../errors/authz.error.js';
import { toTenant } from '../rbac/ids.js';
import { AuthzUser } from '../rbac/users/authz-user.js';
import type { IdInput, UserOrId } from '../types.js';
import { invalidArgument, isPlainObject, readOptions } from '../utils/arguments.js';

/** What `gate.with()` takes. A key that is left out is the current request's. */
export interface GateOptions {
  /** `null` and `undefined` are a guest. An `AuthzUser` keeps its tenant, and is loaded anew all the same. */
  user?: UserOrId | null;
  /** `null` for none. In an app with `resolveTenant`, a `user` that is no `AuthzUser` needs it. */
  tenant?: IdInput | null;
  /** Reads through this transaction, and so sees its writes. */
  manager?: EntityManager;
}

export interface CheckedGateOptions {
  /** `undefined` for the current request's user. */
  caller: Caller | null | undefined;
  /** `undefined` for the caller's own. */
  tenant: string | null | undefined;
  manager: unknown;
}

export function readGateOptions(options: unknown, appHasTenants: boolean): CheckedGateOptions {
  // A user in place of the options has no key "user", and the question would be about whoever is current.
  if (!isPlainObject(options))
    throw invalidArgument('The options of gate.with()', 'an object such as { user }', options);
  const {
    user,
    tenant: given,
    manager,
  } = readOptions(options, ['user', 'tenant', 'manager'], 'The options of gate.with()');
  const tenant = given === undefined ? undefined : (toTenant(given) ?? null);
  if (!('user' in options)) return { caller: undefined, tenant, manager };
  if (appHasTenants && tenant === undefined && !(user instanceof AuthzUser)) {
    throw new AuthzError(
      'invalid_argument',
      'This app has "resolveTenant", so gate.with() needs a "tenant" beside this "user". Give null for none.',
    );
  }
  return { caller: isGuest(user) ? null : { identity: user, tenant: undefined }, tenant, manager };
}
