import { groupKey, isTenantsName } from '../group-keys.js';
import { canonical } from '../names.js';
import { mapPage, type Page, type PageQuery } from '../paging.js';
import { requireFeature } from '../storage/features.js';
import type { GroupPermissionRepository, LogFilter } from '../storage/group-permission.repository.js';
import type { LogMatch, LogSearch } from '../storage/log-query.js';
import type { Change } from '../storage/records.js';
import { toChange } from '../writing/writer.js';
import { groupHistory } from './group-history.js';
import { userHistory } from './user-history.js';

/** Up to so many of the users that a search names are looked for in the whole log. */
const MAX_PEOPLE = 5;

export interface HistorySearch {
  text: string;
  /** Those who are known by the text, the best match first. */
  userIds: string[];
}

/** Gives pages of changes, newest first. It does not look at a page's `search`. */
export type History = (page: PageQuery) => Promise<Page<Change>>;

/** Like `audit.list`, but a user's and a group's changes go on across renames and deletions, and a search finds more. */
export async function openHistory(
  repository: GroupPermissionRepository,
  filter: LogFilter,
  search?: HistorySearch,
): Promise<History> {
  if (filter.tenant !== undefined) requireFeature(repository, "tenants' groups");
  const queryLog = repository.queryLog?.bind(repository);
  if (!queryLog) {
    const [only, other] = search?.userIds ?? [];
    const text = only !== undefined && other === undefined ? only : (search?.text ?? '');
    return async (page) => mapPage(await repository.pageLog(filter, { ...page, search: text }), toChange);
  }
  const conditions = await conditionsOf(repository, filter);
  const query = { conditions, from: filter.from, to: filter.to, search: search && toLogSearch(search) };
  return async (page) => mapPage(await queryLog(query, page), toChange);
}

async function conditionsOf(repository: GroupPermissionRepository, filter: LogFilter): Promise<LogMatch[][]> {
  const { userId, tenant, group, actor } = filter;
  const conditions: LogMatch[][] = [];
  if (userId !== undefined) conditions.push(await userHistory(repository, { userId, tenant }));
  else if (tenant !== undefined) conditions.push([{ tenant }]);
  if (group !== undefined) {
    // With no tenant, such a name stands for the groups of many.
    const isOne = tenant !== undefined || !isTenantsName(group);
    conditions.push(isOne ? await groupHistory(repository, groupKey(group, tenant)) : [{ group }]);
  }
  return actor === undefined ? conditions : [...conditions, [{ actor }]];
}

function toLogSearch({ text, userIds }: HistorySearch): LogSearch {
  const name = canonical(text);
  const people = [...new Set([text, ...userIds.slice(0, MAX_PEOPLE)])];
  const parts = [...new Set([text, name])];
  const inJson = (part: string): string => JSON.stringify(part).slice(1, -1);
  // A shared row is shown as its resource and its key.
  const row = inJson(text).replace(' ', '","key":"');
  return {
    exact: [...people.flatMap((id) => [{ userId: id }, { actor: id }]), { tenant: text }, { group: name }],
    parts,
    inDetails: [...new Set([...parts.map(inJson), row])],
    userIds,
  };
}
