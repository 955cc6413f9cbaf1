import { denialsOf, type Holder } from '../rbac/catalog/holders.js';
import { VisibleGroups } from '../rbac/catalog/visible-groups.js';
import { assignedKey, tenantOfKey } from '../rbac/group-keys.js';
import { grantsCovering } from '../rbac/matching.js';
import { KINDS } from '../rbac/names.js';
import { mapPage, type Page, type PageQuery } from '../rbac/paging.js';
import { type AnyAssignment, assignmentKey, ofKinds } from '../rbac/storage/records.js';
import type { Store } from '../rbac/storage/store.js';
import { groupBy, sortBy } from '../utils/lists.js';
import type { Audience, RowNode, ShareStore, StoredShare } from './share-store.js';
import { type SharedRow, toRowSets } from './shared-row.js';

/** Past this many rows above, only those that have a share are named in the query. */
const MAX_ROWS_NAMED = 1000;

export interface RowHolder extends Holder {
  shares: StoredShare[];
}

interface Question {
  row: SharedRow;
  permission: string;
}

interface Search {
  store: Store;
  row: SharedRow;
  groups: VisibleGroups;
  given: Audience;
  liveAt: Date;
}

/** All for whom `holds(permission)` is true on the row, each with the assignments and shares that give it. */
export async function pageShareHolders(
  store: Store,
  shareStore: ShareStore,
  { row, permission }: Question,
  page: PageQuery,
): Promise<Page<RowHolder>> {
  const liveAt = new Date(Date.now());
  const rows = await rowsToSearch(row);
  const tenants = [...new Set([null, row.node.tenant, ...rows.map(({ node }) => node.tenant)])];
  const groups = await VisibleGroups.read(
    store,
    tenants.filter((it) => it !== null),
  );
  const ofGroups = (await row.reaching([])).filter(({ share }) => share.group !== null);

  const audienceOf = async (kind: 'permission' | 'denial', names: string[]): Promise<Audience> => {
    const roles = await groups.having(kind, names);
    const counts = ({ gives }: { gives: boolean }): boolean => gives || kind === 'denial';
    const shares = ofGroups.filter((it) => counts(it) && roles.includes(it.share.role)).map(({ share }) => share);
    const assigned: Audience['assigned'] = [{ kind, names, tenants: [null, row.node.tenant] }];
    for (const tenant of tenants) {
      const members = await groups.above(
        shares.filter((it) => it.tenant === tenant).map(({ group }) => group as string),
      );
      const keys = tenant === row.node.tenant ? [...members, ...roles] : members;
      assigned.push({
        kind: 'group',
        names: keys.filter((key) => isSeenIn(tenant, tenantOfKey(key))),
        tenants: [null, tenant],
      });
    }
    return { assigned, roles, rows: toRowSets(rows.filter(counts).map(({ node }) => node)) };
  };
  const given = await audienceOf('permission', grantsCovering(permission));
  const denied = await audienceOf('denial', await denialsOf(store, permission));
  const ids = await shareStore.pageHolderIds({ given, denied, liveAt }, page);

  return mapPage(ids, await readSources({ store, row, groups, given, liveAt }, ids.items));
}

/** What gives each of these users the permission. */
async function readSources(
  { store, row, groups, given, liveAt }: Search,
  userIds: string[],
): Promise<(userId: string) => RowHolder> {
  const covering = given.assigned.flatMap(({ kind, names }) => (kind === 'permission' ? names : []));
  const tenants = [...new Set(given.assigned.flatMap((it) => it.tenants))];
  const held = groupBy(await store.findAssignments({ userIds, kinds: KINDS, tenants, liveAt }), ({ userId }) => userId);
  const giving: { share: StoredShare; members: string[] }[] = [];
  for (const { share, gives } of await row.reaching(userIds))
    if (gives && given.roles.includes(share.role))
      giving.push({ share, members: share.group === null ? [] : await groups.above([share.group]) });
  const isGrant = (it: AnyAssignment): boolean =>
    isSeenIn(row.node.tenant, it.tenant) && (it.kind === 'group' ? given.roles : covering).includes(assignedKey(it));

  return (userId) => {
    const own = ofKinds(held.get(userId) ?? [], ...KINDS);
    const theirs = giving.filter(
      ({ share, members }) =>
        share.userId === userId ||
        ofKinds(own, 'group').some((it) => isSeenIn(share.tenant, it.tenant) && members.includes(assignedKey(it))),
    );
    return {
      userId,
      assignments: sortBy(own.filter(isGrant), assignmentKey),
      shares: theirs.map(({ share }) => share),
    };
  };
}

/** Whether what belongs to `owner` counts in `tenant`. */
function isSeenIn(tenant: string | null, owner: string | null): boolean {
  return owner === null || owner === tenant;
}

async function rowsToSearch(row: SharedRow): Promise<{ node: RowNode; gives: boolean }[]> {
  const rows = row.shareable();
  if (rows.length <= MAX_ROWS_NAMED) return rows;
  const shared = new Set((await row.reaching()).map(({ share }) => `${share.resource}\0${share.key}`));
  return rows.filter(({ node }) => shared.has(`${node.model.resource}\0${node.key}`));
}
