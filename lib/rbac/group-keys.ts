import { AuthzError } from '../errors/authz.error.js';
import { show } from '../utils/show.js';
import type { HeldKind } from './names.js';

/*
 * A key tells one group from all others. That of a global group is its name, and that of acme's `@sales` is
 * `@sales@acme`. No name has a second `@`, so what follows it is the tenant's id, exactly as it is.
 */

export function isTenantsName(name: string): boolean {
  return name.startsWith('@');
}

export function groupKey(name: string, tenant: string | null | undefined): string {
  return typeof tenant === 'string' && isTenantsName(name) ? `${name}@${tenant}` : name;
}

/** The key of what an assignment assigns. A permission's is its name. */
export function assignedKey({ kind, name, tenant }: { kind: HeldKind; name: string; tenant?: string | null }): string {
  return kind === 'group' ? groupKey(name, tenant) : name;
}

export function nameOfKey(key: string): string {
  const end = endOfName(key);
  return end < 0 ? key : key.slice(0, end);
}

/** `null` for a global group. */
export function tenantOfKey(key: string): string | null {
  const end = endOfName(key);
  return end < 0 ? null : key.slice(end + 1);
}

function endOfName(key: string): number {
  return isTenantsName(key) ? key.indexOf('@', 1) : -1;
}

/** Like `groupKey`, for a name that a caller gave. */
export function toGroupKey(name: string, tenant: string | null | undefined): string {
  if (typeof tenant === 'string' || !isTenantsName(name)) return groupKey(name, tenant);
  throw new AuthzError(
    'invalid_name',
    `${show(name)} is a tenant's own group, because it starts with @, and means nothing outside that tenant. ` +
      'Name the tenant, or use a global group.',
  );
}

/** The key of a group that is about to be written, which must be the tenant's own if there is a tenant. */
export function toOwnGroupKey(name: string, tenant: string | undefined): string {
  if (tenant === undefined || isTenantsName(name)) return toGroupKey(name, tenant);
  throw new AuthzError(
    'invalid_name',
    `${show(name)} is a global group, which no tenant can change. The name of a tenant's own group starts with @.`,
  );
}
