import type { Page, PageQuery } from '../../../rbac/paging.js';
import type { AssignmentFilter } from '../../../rbac/storage/group-permission.repository.js';
import { byCodePoint, chunks, entryOf } from '../../../utils/lists.js';
import type { Session } from '../../sql/session.js';
import { allOf, idList, sql, type Sql } from '../../sql/sql.js';
import { isLiveAt } from '../assignments.js';
import { idsOf, NamedRows } from '../definitions.js';
import { GLOBAL, TABLES } from '../tables.js';

/* Plain reads by lists of ids. As one statement with a recursive walk, this is planned so badly that it takes minutes. */

/** Of a longer list, MariaDB makes a table. */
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
  // The built-in order is far quicker, and leaves next to nothing to do for the right one.
  const items = [...holders]
    .sort()
    .sort(byCodePoint)
    .slice(offset, offset + limit);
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
  const read = (rows: Sql): Promise<Row[]> => session.all(sql`SELECT a.user_id, a.tenant_id FROM ${rows} AND ${where}`);
  const groupsOf = async (links: Sql): Promise<number[]> =>
    (await session.all<{ group_id: number }>(sql`SELECT a.group_id FROM ${links}`)).map((row) => row.group_id);

  const isNamed = sql`permission_id IN ${await idsOf(session, kind, names)}`;
  yield await read(sql`${TABLES[kind].assignments} a WHERE ${isNamed}`);
  const roots = await groupsOf(sql`${TABLES[kind].links} a WHERE ${isNamed}`);
  const seen = new Set([...(await NamedRows.find(session, 'group', groups)).ids(), ...roots]);
  for (let level = [...seen]; level.length > 0;) {
    const known = seen.size;
    for (const ids of chunks(
      level.sort((a, b) => a - b),
      IDS_PER_STATEMENT,
    )) {
      yield await read(rowsWith(session, TABLES.group.assignments, sql`group_id`, ids));
      for (const id of await groupsOf(rowsWith(session, TABLES.group.links, sql`included_group_id`, ids))) seen.add(id);
    }
    level = [...seen].slice(known);
  }
}

/** As `a`, up to a condition. Given a list, PostgreSQL expects far more rows than tenants' groups have, and reads the whole table. */
function rowsWith({ dialect }: Session, table: Sql, column: Sql, ids: number[]): Sql {
  if (dialect !== 'postgres') return sql`${table} a WHERE ${column} IN ${idList(ids)}`;
  return sql`unnest(${`{${ids.join()}}`}::integer[]) asked, LATERAL (SELECT * FROM ${table} WHERE ${column} = asked OFFSET 0) a WHERE TRUE`;
}
