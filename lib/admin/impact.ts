import { isTenantsName } from '../rbac/group-keys.js';
import { countLosses, type Losses } from '../rbac/losses/losses.js';
import type { ProposedChange } from '../rbac/losses/proposed-change.js';
import type { ShareFilter } from '../shares/share-store.js';
import { BOUNDED_COUNT } from './http/lists.js';
import type { Panel } from './panel.js';
import { shareableKinds } from './row-kinds.js';

/** What a change would take away, and whom it may reach beyond those who can be counted. */
export interface Impact extends Losses {
  /** If the counting stopped early: how many users have something that the change narrows. The count is bounded. */
  reached: number | undefined;
  /** How many shares have a role that the change narrows. The count is bounded. */
  shares: number;
  /** Whether users may have a narrowed group by `resolveGroups`, which stores no members. */
  hasResolvedMembers: boolean;
}

/** It looks at `most` users. */
export async function impactOf(panel: Panel, change: ProposedChange, most?: number): Promise<Impact> {
  const losses = await countLosses(panel.store, change, most);
  const { group: narrowed } = losses.narrowed;
  const assigned = { of: losses.narrowed, liveAt: new Date() };
  return {
    ...losses,
    reached: losses.isPartial ? (await panel.repository.pageUserIds(assigned, BOUNDED_COUNT)).total : undefined,
    shares: narrowed.length > 0 ? await countShares(panel, { roles: narrowed }) : 0,
    hasResolvedMembers: panel.settings.resolveGroups !== undefined && narrowed.some((key) => !isTenantsName(key)),
  };
}

/** Whether several people lose something, or may. */
export function needsAsking({ users, groups, isPartial, shares, hasResolvedMembers }: Impact): boolean {
  return users > 1 || groups.some((loss) => loss.users > 1) || isPartial || shares > 0 || hasResolvedMembers;
}

/** The live ones, up to the bound of `countText`. */
export async function countShares(panel: Panel, filter: ShareFilter): Promise<number> {
  if (shareableKinds(panel).length === 0) return 0;
  return (await panel.shareStore.page({ ...filter, liveAt: new Date() }, BOUNDED_COUNT)).total;
}
