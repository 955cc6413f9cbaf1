import { type Holder, whoCan } from '../rbac/catalog/holders.js';
import { Roles } from '../rbac/grants/roles.js';
import { tenantOfKey } from '../rbac/group-keys.js';
import { groupsAbove } from '../rbac/hierarchy.js';
import { KINDS } from '../rbac/names.js';
import type { Page, PageQuery } from '../rbac/paging.js';
import { assignmentKey, ofKinds } from '../rbac/storage/records.js';
import type { HeldFilter, Store } from '../rbac/storage/store.js';
import { entryOf, groupBy, sortBy } from '../utils/lists.js';
import type { StoredShare } from './share-store.js';
import type { SharedRow } from './shared-row.js';

/** All for whom `holds(permission)` is true on the row, each with the assignments and shares that give it. */
export async function pageShareHolders(
  store: Store,
  row: SharedRow,
  permission: string,
  { search, limit, offset }: PageQuery,
): Promise<Page<Holder & { shares: StoredShare[] }>> {
  const liveAt = new Date(Date.now());
  const assignedIn = async (
    tenant: string | null,
    { group = [], ...of }: NonNullable<HeldFilter['of']>,
  ): ReturnType<Store['findAssignments']> => {
    const tenants = [...new Set([null, tenant])];
    return store.findAssignments({
      of: { ...of, group: group.filter((key) => tenants.includes(tenantOfKey(key))) },
      tenants,
      liveAt,
    });
  };
  const usersOf = async (share: StoredShare): Promise<string[]> => {
    if (share.group === null) return [share.userId as string];
    return (await assignedIn(share.tenant, { group: await groupsAbove(store, [share.group]) })).map(
      ({ userId }) => userId,
    );
  };

  const { of, unless } = await whoCan(store, permission);
  const assignments = groupBy(ofKinds(await assignedIn(row.node.tenant, { ...of }), ...KINDS), ({ userId }) => userId);
  const denied = new Set((await assignedIn(row.node.tenant, { ...unless })).map(({ userId }) => userId));
  const shares = new Map<string, StoredShare[]>();
  const reaching = await row.reaching();
  const roles = await Roles.read(
    store,
    reaching.map(({ share }) => share.role),
  );
  for (const { share, gives } of reaching) {
    const role = roles.of(share.role);
    if (role.isDenied(permission)) for (const userId of await usersOf(share)) denied.add(userId);
    else if (gives && role.covers(permission))
      for (const userId of new Set(await usersOf(share))) entryOf(shares, userId, () => []).push(share);
  }

  const all = [...new Set([...assignments.keys(), ...shares.keys()])].filter(
    (userId) => !denied.has(userId) && userId.includes(search),
  );
  const items = all
    .sort()
    .slice(offset, offset + limit)
    .map((userId) => ({
      userId,
      assignments: sortBy(assignments.get(userId) ?? [], assignmentKey),
      shares: shares.get(userId) ?? [],
    }));
  return { items, total: all.length };
}
