export function isWildcard(permission: string): boolean {
  return permission[permission.length - 1] === '*';
}

/** The next wider grant: `a.b.c`, then `a.b.*`, `a.*`, `*`, and then there is none. */
function widen(grant: string): string | undefined {
  if (grant === '*') return undefined;
  const stem = isWildcard(grant) ? grant.length - 3 : grant.length;
  return `${grant.slice(0, grant.lastIndexOf('.', stem) + 1)}*`;
}

/** The narrowest of the `held` grants that covers `permission`. */
export function coveringGrant(permission: string, held: { has(grant: string): boolean }): string | undefined {
  let grant: string | undefined = permission;
  while (grant !== undefined && !held.has(grant)) grant = widen(grant);
  return grant;
}

/** Every grant that would cover `permission`, narrowest first. */
export function grantsCovering(permission: string): string[] {
  const wider = widen(permission);
  return wider === undefined ? [permission] : [permission, ...grantsCovering(wider)];
}
