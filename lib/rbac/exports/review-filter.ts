import { toGroupKey } from '../group-keys.js';
import { toId, toTenant } from '../ids.js';
import { grantsCovering } from '../matching.js';
import { toGroupName, toPermissionName } from '../names.js';
import type { Store } from '../storage/store.js';
import { requireDefinition, unknownName } from '../writing/known-names.js';

/** What a review is narrowed to. None of these hides a denial that bears on the rows which are left. */
export interface ReviewFilter {
  userId?: string;
  /** What counts in this tenant, which all that is global does. */
  tenant?: string;
  /** The members of this group, with all that they have. */
  group?: string;
  /** The grants and denials that cover it, or that it covers. */
  permission?: string;
}

export function overlaps(one: string, other: string): boolean {
  return grantsCovering(one).includes(other) || grantsCovering(other).includes(one);
}

/** Checks what was typed, and gives the group by its key. A slip must not look like a review in which nobody has access. */
export async function readReviewFilter(store: Store, typed: ReviewFilter): Promise<ReviewFilter> {
  const tenant = toTenant(typed.tenant);
  const userId = typed.userId === undefined ? undefined : toId(typed.userId);
  const group = typed.group === undefined ? undefined : toGroupKey(toGroupName(typed.group), tenant);
  const permission = typed.permission === undefined ? undefined : toPermissionName(typed.permission);
  if (group !== undefined) await requireDefinition(store, 'group', group);
  if (permission !== undefined && permission !== '*') {
    const known = (await store.findDefinitions('permission')).map(({ name }) => name);
    if (!known.some((name) => name !== '*' && overlaps(name, permission)))
      throw unknownName('permission', permission, known);
  }
  return { userId, tenant, group, permission };
}
