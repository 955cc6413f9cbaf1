import { type Holder, whoCan } from '../rbac/catalog/holders.js';
import { KINDS } from '../rbac/names.js';
import { mapPage, type Page, type PageQuery } from '../rbac/paging.js';
import { assignmentKey, ofKinds } from '../rbac/storage/records.js';
import type { HeldFilter, Store } from '../rbac/storage/store.js';
import { groupBy, sortBy } from '../utils/lists.js';
import type { Audience, ShareStore } from './share-store.js';

/** All who can do it when loaded for this tenant. They are the holders on a row of it that has no shares. */
export async function pageTenantHolders(
  store: Store,
  shareStore: ShareStore,
  { tenant, permission }: { tenant: string; permission: string },
  page: PageQuery,
): Promise<Page<Holder>> {
  const [tenants, liveAt] = [[null, tenant], new Date(Date.now())];
  const audienceOf = (names: HeldFilter['of'] = {}): Audience => ({
    assigned: Object.entries(names).map(([kind, names]) => ({ kind, names, tenants })) as Audience['assigned'],
    rows: [],
    roles: [],
  });
  const { of, unless } = await whoCan(store, permission);
  const ids = await shareStore.pageHolderIds({ given: audienceOf(of), denied: audienceOf(unless), liveAt }, page);
  const held = ofKinds(await store.findAssignments({ userIds: ids.items, of, tenants, liveAt }), ...KINDS);
  const byUser = groupBy(sortBy(held, assignmentKey), ({ userId }) => userId);
  return mapPage(ids, (userId) => ({ userId, assignments: byUser.get(userId) ?? [] }));
}
