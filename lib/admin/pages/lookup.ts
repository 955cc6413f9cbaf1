import { type Holder, pageHolders } from '../../rbac/catalog/holders.js';
import { MAX_PAGE_SIZE } from '../../rbac/paging.js';
import type { AssignmentFilter } from '../../rbac/storage/group-permission.repository.js';
import { type List, loadList } from '../http/lists.js';
import type { PageContext } from '../http/page-context.js';
import type { Panel } from '../panel.js';
import type { Labels } from '../people.js';

/** The users who have any of these, with their labels. */
export async function holdersIn(
  context: PageContext,
  { repository, people }: Panel,
  among: Pick<AssignmentFilter, 'of' | 'unless' | 'tenants'>,
): Promise<{ list: List<Holder>; labels: Labels }> {
  const list = await loadList(context, 'user', 10, async (page) => {
    if (page.search === '' || !people.hasDirectory) return pageHolders(repository, among, page);
    // Only the directory knows the labels, so its best matches are looked up among the holders.
    const { items } = await people.search({ search: page.search, limit: MAX_PAGE_SIZE, offset: 0 });
    return pageHolders(
      repository,
      { ...among, userIds: [page.search, ...items.map(({ id }) => id)] },
      { ...page, search: '' },
    );
  });
  return { list, labels: await people.labels(list.items.map(({ userId }) => userId)) };
}
