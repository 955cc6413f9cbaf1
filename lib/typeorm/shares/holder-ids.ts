import type { Page, PageQuery } from '../../rbac/paging.js';
import type { Audience, HolderFilter } from '../../shares/share-store.js';
import { idsOf } from '../rbac/definitions.js';
import { GLOBAL, TABLES } from '../rbac/tables.js';
import type { Session } from '../sql/session.js';
import { allOf, join, sql, type Sql } from '../sql/sql.js';
import { conditionOf } from './share-rows.js';

/** Each source gives only its first users, so a group of a million members costs no more than a page of them. */
export async function pageHolderIds(session: Session, filter: HolderFilter, page: PageQuery): Promise<Page<string>> {
  const { given, denied, liveAt } = filter;
  const { search, limit, offset, bounds } = page;
  const wanted = allOf(
    search !== '' && session.contains(sql`u.user_id`, search),
    ...(await sourcesOf(session, denied, liveAt)).map(
      (source) => sql`NOT EXISTS (SELECT 1 ${source} AND s.user_id = u.user_id)`,
    ),
  );
  const sources = await sourcesOf(session, given, liveAt);
  const union = (end: Sql): Sql =>
    join(
      sources.map(
        (source) =>
          sql`SELECT id FROM (SELECT DISTINCT u.user_id AS id FROM (SELECT s.user_id ${source}) u WHERE ${wanted} ${end}) part`,
      ),
      ' UNION ',
    );
  const firsts = union(sql`ORDER BY id LIMIT ${offset + limit}`);
  const rows = await session.all<{ id: string }>(sql`${firsts} ORDER BY id LIMIT ${limit} OFFSET ${offset}`);
  const isAll = offset === 0 && rows.length < limit;
  const total = isAll
    ? rows.length
    : await session.count(union(bounds ? sql`LIMIT ${bounds.count + 1}` : sql``), bounds?.count);
  return { items: rows.map(({ id }) => id), total };
}

/** Each is a FROM with its WHERE, over rows `s` that have a `user_id`. */
async function sourcesOf(session: Session, { assigned, rows, roles }: Audience, liveAt: Date): Promise<Sql[]> {
  const sources: Sql[] = [];
  for (const { kind, names, tenants } of assigned.filter((it) => it.names.length > 0)) {
    const where = allOf(
      sql`s.${TABLES[kind].assigned} IN ${await idsOf(session, kind, names)}`,
      sql`s.tenant_id IN ${[...new Set(tenants)].map((tenant) => tenant ?? GLOBAL)}`,
      await conditionOf(session, { liveAt }),
    );
    sources.push(sql`FROM ${TABLES[kind].assignments} s WHERE ${where}`);
  }
  if (roles.length > 0 && rows.length > 0)
    sources.push(sql`FROM {auth_shares_users} s WHERE ${await conditionOf(session, { rows, roles, liveAt })}`);
  return sources;
}
