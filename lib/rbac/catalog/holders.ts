import { groupBy, sortBy } from '../../utils/lists.js';
import type { Page, PageQuery } from '../paging.js';
import type { AssignmentFilter, GroupPermissionRepository } from '../storage/group-permission.repository.js';
import { type Assignment, assignmentKey } from '../storage/records.js';

/** A user, with the unexpired assignments that put them on the list. */
export interface Holder {
  userId: string;
  assignments: Assignment[];
}

export async function pageHolders(
  repository: GroupPermissionRepository,
  among: Pick<AssignmentFilter, 'of' | 'userIds'>,
  page: PageQuery,
): Promise<Page<Holder>> {
  const filter = { ...among, liveAt: new Date(Date.now()) };
  const { items: userIds, total } = await repository.pageUserIds(filter, page);
  const assignments = sortBy(await repository.findAssignments({ ...filter, userIds }), assignmentKey);
  const byUser = groupBy(assignments, (assignment) => assignment.userId);
  return { items: userIds.map((userId) => ({ userId, assignments: byUser.get(userId) ?? [] })), total };
}
