import type { Page, PageQuery } from '../../../rbac/paging.js';
import type { AssignmentFilter } from '../../../rbac/storage/group-permission.repository.js';
import { byCodePoint, chunks, entryOf } from '../../../utils/lists.js';
import type { Session } from '../../sql/session.js';
import { allOf, idList, sql, type Sql } from '../../sql/sql.js';
import { isLiveAt } from '../assignments.js';
import { idsOf, NamedRows } from '../definitions.js';
import { GLOBAL, TABLES } from '../tables.js';

/* Plain reads by lists of ids. As one statement with a recursive walk, this is planned so badly that it takes minutes. */

/** For more, MariaDB makes a table of the list, and PostgreSQL soon reads all assignments. */
const IDS_PER_STATEMENT = 999;

interface Row {
  user_id: string;
  tenant_id: string;
}

export async function pageUserIdsReaching(
  session: Session,
  { of, unless, liveAt }: Required<Pick<AssignmentFilter, 'of' | 'unless' | 'liveAt'>>,
  { search, limit, offset, bounds }: PageQuery,
): Promise<Page<string>> {
  const where = allOf(isLiveAt(sql`a`, liveAt), search !== '' && session.contains(sql`a.user_id`, search));
  const deniedIn = new Map<string, Set<string>>();
  for await (const rows of assignmentsReaching(session, 'denial', unless.denial, unless.group, where))
    for (const row of rows) entryOf(deniedIn, row.user_id, () => new Set<string>()).add(row.tenant_id);

  const holders = new Set<string>();
  for await (const rows of assignmentsReaching(session, 'permission', of.permission, of.group, where)) {
    for (const row of rows) {
      const tenants = deniedIn.get(row.user_id);
      if (!tenants?.has(GLOBAL) && !tenants?.has(row.tenant_id)) holders.add(row.user_id);
    }
  }
  const items = [...holders].sort(byCodePoint).slice(offset, offset + limit);
  return { items, total: Math.min(holders.size, (bounds?.count ?? Infinity) + 1) };
}

/** Those of the grants or denials themselves, of `groups`, of other groups that have one, and of all that include one of those. */
async function* assignmentsReaching(
  session: Session,
  kind: 'permission' | 'denial',
  names: string[],
  groups: string[],
  where: Sql,
): AsyncIterable<Row[]> {
  const read = (table: Sql, among: Sql): Promise<Row[]> =>
    session.all(sql`SELECT a.user_id, a.tenant_id FROM ${table} a WHERE ${among} AND ${where}`);
  const having = async (links: Sql, among: Sql): Promise<number[]> =>
    (await session.all<{ group_id: number }>(sql`SELECT group_id FROM ${links} WHERE ${among}`)).map(
      (row) => row.group_id,
    );

  const isNamed = sql`permission_id IN ${await idsOf(session, kind, names)}`;
  yield await read(TABLES[kind].assignments, isNamed);
  const seen = new Set([
    ...(await NamedRows.find(session, 'group', groups)).ids(),
    ...(await having(TABLES[kind].links, isNamed)),
  ]);
  for (let level = [...seen]; level.length > 0;) {
    const known = seen.size;
    for (const ids of chunks(
      level.sort((a, b) => a - b),
      IDS_PER_STATEMENT,
    )) {
      yield await read(TABLES.group.assignments, sql`group_id IN ${idList(ids)}`);
      for (const id of await having(TABLES.group.links, sql`included_group_id IN ${idList(ids)}`)) seen.add(id);
    }
    level = [...seen].slice(known);
  }
}
