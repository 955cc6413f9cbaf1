import { type Holder, pageHolders } from '../../rbac/catalog/holders.js';
import type { AssignmentFilter } from '../../rbac/storage/group-permission.repository.js';
import type { List } from '../http/lists.js';
import type { PageContext } from '../http/page-context.js';
import type { Panel } from '../panel.js';
import type { Labels } from '../people.js';
import { holderList } from './holder-list.js';

/** The users who have any of these, with their labels. */
export function holdersIn(
  context: PageContext,
  panel: Panel,
  among: Pick<AssignmentFilter, 'of' | 'unless' | 'tenants'>,
): Promise<{ list: List<Holder>; labels: Labels }> {
  return holderList(context, panel, (page, userIds) => pageHolders(panel.repository, { ...among, userIds }, page));
}
