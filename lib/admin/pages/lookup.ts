import { type Holder, pageHolders } from '../../rbac/catalog/holders.js';
import { type Kind, toName } from '../../rbac/names.js';
import { MAX_PAGE_SIZE } from '../../rbac/paging.js';
import type { AssignmentFilter } from '../../rbac/storage/group-permission.repository.js';
import type { Definition } from '../../rbac/storage/records.js';
import { show } from '../../utils/show.js';
import { type List, loadList } from '../http/lists.js';
import { Refusal } from '../http/refusal.js';
import type { PageContext } from '../http/page-context.js';
import type { Panel } from '../panel.js';
import type { Labels } from '../people.js';
import { isTenantsName } from '../../rbac/group-keys.js';

/** The group or permission that the address names. */
export async function definitionIn(context: PageContext, { repository }: Panel, kind: Kind): Promise<Definition> {
  const name = toName(kind, context.query('name'));
  const [definition] = await repository.findDefinitions(kind, [name]);
  if (definition) return definition;
  throw new Refusal(`There is no ${kind} ${show(name)}. Someone may have renamed or deleted it.`, 404);
}

/** The global groups that hold one of these very grants. */
export async function groupsHolding({ repository }: Panel, names: string[]): Promise<string[]> {
  const links = await repository.findLinks({ kind: 'permission', names, onlyGlobal: true });
  return [...new Set(links.map((link) => link.group))].filter((key) => !isTenantsName(key)).sort();
}

export const COUNT_ONLY = { search: '', limit: 0, offset: 0 };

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
