import { KINDS } from '../../../rbac/names.js';
import type { Page, PageQuery } from '../../../rbac/paging.js';
import type { AssignmentFilter } from '../../../rbac/storage/group-permission.repository.js';
import type { Session } from '../../sql/session.js';
import { allOf, idList, sql, type Sql } from '../../sql/sql.js';
import { aliased, conditionOf } from '../assignments.js';
import { NamedRows } from '../definitions.js';
import { TABLES } from '../tables.js';
import { searchIds } from './id-search.js';
import { unionOf } from './parts.js';

/* Each statement here reads the start of an index and stops, so that a page costs the same in a store of any size. */

const USER = sql`a.user_id`;
/** The fewest rows from which the end of a page is estimated. */
const SAMPLE = 500;

/** Some rows `a` that have a `user_id`. */
export interface Source {
  /** With its alias. */
  table: Sql;
  where: Sql;
  /** The column that their index is sorted by before the user, if they have several values in it. */
  leading?: Sql;
}

export async function pageUserIds(session: Session, filter: AssignmentFilter, page: PageQuery): Promise<Page<string>> {
  return pageOfSources(session, await sourcesOf(session, filter), page);
}

/** The users of all the sources, each once. The source that is likely to have the most comes last. */
export async function pageOfSources(session: Session, all: Source[], page: PageQuery): Promise<Page<string>> {
  const { search, limit, offset, bounds } = page;
  if (all.length === 0) return { items: [], total: 0 };
  const among = (where?: Sql): Source[] => all.map((source) => narrowed(source, where));
  if (search !== '' && bounds && bounds.scan < Infinity)
    return searchIds(USER, (most, where) => readIds(session, among(where), most, 0), page, bounds);

  const sources = search === '' ? all : among(session.contains(USER, search));
  const items = limit > 0 ? await readIds(session, sources, limit, offset) : [];
  const isLast = items.length < limit && (items.length > 0 || offset === 0);
  return { items, total: isLast ? offset + items.length : await countIds(session, sources, bounds?.count) };
}

async function sourcesOf(session: Session, filter: AssignmentFilter): Promise<Source[]> {
  const { of, userIds, tenants } = filter;
  const sources: Source[] = [];
  for (const kind of KINDS) {
    const { assignments, assigned } = TABLES[kind];
    const ids = of && (await NamedRows.find(session, kind, of[kind])).ids();
    if (ids?.length === 0) continue;
    const where = allOf(
      await conditionOf(session, kind, filter, ids && idList(ids)),
      userIds && sql`${USER} IN ${userIds}`,
    );
    const [column, values = []] = ids && tenants?.length !== 1 ? [assigned, ids] : [sql`tenant_id`, tenants];
    sources.push({
      table: aliased(session, assignments, userIds),
      where,
      leading: values.length > 1 && !userIds ? sql`a.${column}` : undefined,
    });
  }
  return sources;
}

async function readIds(session: Session, sources: Source[], limit: number, offset: number): Promise<string[]> {
  const read = async (selects: Sql[], most: number, skipped: number): Promise<string[]> => {
    const all = unionOf(selects, 'UNION ALL');
    const query = sql`SELECT DISTINCT user_id FROM (${all}) ids ORDER BY user_id LIMIT ${most} OFFSET ${skipped}`;
    return (await session.all<{ user_id: string }>(query)).map((row) => row.user_id);
  };
  const end = offset + limit;
  // No index sorts the members of several groups as one list. But if some of them fill the page, it ends no later than they do.
  const sample = sources.map((source) => firstOf(source, Math.max(SAMPLE, 2 * end)));
  const [last] = sources.some(({ leading }) => leading) ? await read(sample, 1, end - 1) : [];
  const upToLast = (source: Source): Source =>
    last === undefined ? source : narrowed(source, sql`${USER} <= ${last}`);
  return read(
    sources.map((source) => (source.leading ? allIn(upToLast(source)) : firstOf(source, end))),
    limit,
    offset,
  );
}

/** Past `most`, it stops at one more. */
async function countIds(session: Session, sources: Source[], most: number | undefined): Promise<number> {
  const count = async (selects: Sql[]): Promise<[rows: number, users: number]> => {
    const [row] = await session.all<{ found: unknown; users: unknown }>(
      sql`SELECT COUNT(*) AS found, COUNT(DISTINCT user_id) AS users FROM (${unionOf(selects, 'UNION ALL')}) ids`,
    );
    return [Number(row?.found), Number(row?.users)];
  };
  if (most === undefined) return (await count(sources.map(allIn)))[1];
  // If one source alone has enough, that needs no temporary table.
  const largest = sources.at(-1) as Source;
  if (!largest.leading && (await session.all(sql`${firstOf(largest, 1)} OFFSET ${most}`)).length > 0) return most + 1;
  // A user may be in several of the groups.
  for (let asked = most + 1; ; asked *= 4) {
    const [rows, users] = await count(sources.map((source) => firstOf(source, asked)));
    if (users > most || rows < asked || !sources.some(({ leading }) => leading)) return Math.min(users, most + 1);
  }
}

function firstOf({ table, where, leading }: Source, limit: number): Sql {
  const order = leading ? sql`${leading}, ${USER}` : USER;
  const select = leading ? sql`SELECT` : sql`SELECT DISTINCT`;
  return sql`${select} ${USER} FROM ${table} WHERE ${where} ORDER BY ${order} LIMIT ${limit}`;
}

function allIn({ table, where }: Source): Sql {
  return sql`SELECT ${USER} FROM ${table} WHERE ${where}`;
}

function narrowed(source: Source, condition: Sql | undefined): Source {
  return { ...source, where: allOf(source.where, condition) };
}
