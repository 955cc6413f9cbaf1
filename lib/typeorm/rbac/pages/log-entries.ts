import type { Page, PageQuery } from '../../../rbac/paging.js';
import type { LogFilter } from '../../../rbac/storage/group-permission.repository.js';
import type { LogMatch, LogQuery } from '../../../rbac/storage/log-query.js';
import type { LogEntry } from '../../../rbac/storage/records.js';
import { committedView } from '../../connection/sqlite-before-images.js';
import type { Session } from '../../sql/session.js';
import { allOf, sql, type Sql } from '../../sql/sql.js';
import { COLUMNS, NEWEST_FIRST, type Row, toEntry } from '../log.js';
import { conditionOf, isFound, isPast, SEARCHED, unindexed } from './log-conditions.js';
import { anyOf, unionOf } from './parts.js';

const CHANGES = sql`{auth_changes}`;
const KEY = sql`revision, seq`;
/** How far each condition is counted, to find the one with the fewest entries. */
const PROBED = 300;

/** Entries that one index has in order, so that the newest of them are read without sorting the rest. */
interface Strand {
  table: Sql;
  where: Sql;
  order: Sql;
}

export async function pageLog(session: Session, filter: LogFilter, page: PageQuery): Promise<Page<LogEntry>> {
  const { userId, tenant, group, actor } = filter;
  const match = { userId, tenant, group, actor };
  const where = allOf(
    await periodOf(session, filter, page),
    page.search !== '' && anyOf(SEARCHED.map((column) => session.contains(column, page.search))),
  );
  return pageOf(session, [strandOf(session, match, where)], page);
}

export async function queryLog(session: Session, query: LogQuery, page: PageQuery): Promise<Page<LogEntry>> {
  const { conditions, search } = query;
  const [period, scan] = [await periodOf(session, query, page), page.bounds?.scan ?? Infinity];
  const strands = await strandsOf(session, conditions, period);
  if (!search) return pageOf(session, strands, page);

  const [found, exact] = [isFound(session, search), anyMatch(session, search.exact)];
  const searched: Strand[] = [];
  let isPartial = false;
  for (const strand of strands) {
    if (scan < Infinity && (await session.all(sql`${newest(strand, 1)} OFFSET ${scan}`)).length > 0) {
      searched.push({ table: sql`(${newest(strand, scan, COLUMNS)}) scanned`, where: found, order: NEWEST_FIRST });
      isPartial = true;
    } else {
      searched.push({ ...strand, where: allOf(strand.where, unindexed(session, anyOf([found, exact]))) });
    }
  }
  if (!isPartial) return pageOf(session, searched, page);
  const anywhere = await strandsOf(session, [...conditions, search.exact], period);
  return { ...(await pageOf(session, [...searched, ...anywhere], page)), isPartial };
}

/** One for each match of the narrowest condition. */
async function strandsOf(session: Session, conditions: LogMatch[][], period: Sql): Promise<Strand[]> {
  const ledBy = (leading: LogMatch[], where: Sql): Strand[] => leading.map((match) => strandOf(session, match, where));
  let [narrowest = [{}], fewest] = [conditions[0], Infinity];
  for (const matches of conditions.length > 1 ? conditions : []) {
    const count = await countOf(session, ledBy(matches, period), PROBED);
    if (count < fewest) [narrowest, fewest] = [matches, count];
    if (count <= PROBED) break;
  }
  const others = conditions.filter((matches) => matches !== narrowest);
  return ledBy(narrowest, allOf(period, ...others.map((matches) => unindexed(session, anyMatch(session, matches)))));
}

function strandOf(session: Session, match: LogMatch, where: Sql): Strand {
  // The indexes lack `seq`, and one revision may have a million entries. SQLite's end in the rowid, which follows it.
  const hasRowids = session.dialect === 'sqlite' && session.tableName('auth_changes') !== committedView('auth_changes');
  const isIndexed = (match.userId ?? match.tenant ?? match.group ?? match.actor) !== undefined;
  const order = hasRowids && isIndexed ? sql`revision DESC, rowid DESC` : NEWEST_FIRST;
  return { table: CHANGES, where: allOf(conditionOf(session, match), where), order };
}

function anyMatch(session: Session, matches: LogMatch[]): Sql {
  return anyOf(matches.map((match) => conditionOf(session, match)));
}

/**
 * The log is sorted by revision, which follows the time only as well as the writers' clocks agree. With bounds, the entries
 * that are nearest to each end of the period say between which revisions to look.
 */
async function periodOf(
  session: Session,
  { from, to }: Pick<LogQuery, 'from' | 'to'>,
  { bounds }: PageQuery,
): Promise<Sql> {
  const ends = [
    from && { time: sql`>= ${from.getTime()}`, order: sql`at_ms`, edge: sql`MIN(revision)`, sign: sql`>=` },
    to && { time: sql`< ${to.getTime()}`, order: sql`at_ms DESC`, edge: sql`MAX(revision)`, sign: sql`<=` },
  ].filter((end) => end !== undefined);
  const conditions = bounds?.before ? [isPast(session, '<', bounds.before)] : [];
  for (const { time, order, edge, sign } of ends) {
    if (!bounds || bounds.scan === Infinity) {
      conditions.push(sql`at_ms ${time}`);
      continue;
    }
    const nearest = sql`SELECT revision FROM ${CHANGES} WHERE at_ms ${time} ORDER BY ${order} LIMIT ${Math.max(1, bounds.scan)}`;
    const [row] = await session.all<{ edge: unknown }>(sql`SELECT ${edge} AS edge FROM (${nearest}) nearest`);
    conditions.push(row?.edge === null ? sql`1 = 0` : sql`revision ${sign} ${Number(row?.edge)} AND at_ms + 0 ${time}`);
  }
  return allOf(...conditions);
}

async function pageOf(session: Session, strands: Strand[], page: PageQuery): Promise<Page<LogEntry>> {
  const { limit, offset, bounds } = page;
  const keys = unionOf(strands.map((strand) => newest(strand, offset + limit)));
  const rows =
    limit === 0
      ? []
      : await session.all<Row>(sql`
          SELECT ${COLUMNS} FROM (${keys} ORDER BY ${NEWEST_FIRST} LIMIT ${limit} OFFSET ${offset}) shown
          JOIN ${CHANGES} c USING (${KEY}) ORDER BY ${NEWEST_FIRST}`);
  const isLast = rows.length < limit && (rows.length > 0 || offset === 0);
  return {
    items: rows.map(toEntry),
    total: isLast ? offset + rows.length : await countOf(session, strands, bounds?.count),
  };
}

/** Past `most`, it stops at one more. */
function countOf(session: Session, strands: Strand[], most: number | undefined): Promise<number> {
  // Any so many will do. The order keeps PostgreSQL from looking for them in the whole table.
  const limit = most === undefined ? sql`` : sql`ORDER BY revision DESC LIMIT ${most + 1}`;
  const columns = strands.length > 1 ? KEY : sql`revision`;
  return session.count(
    unionOf(strands.map(({ table, where }) => sql`SELECT ${columns} FROM ${table} WHERE ${where} ${limit}`)),
    most,
  );
}

function newest({ table, where, order }: Strand, limit: number, columns = KEY): Sql {
  return sql`SELECT ${columns} FROM ${table} WHERE ${where} ORDER BY ${order} LIMIT ${limit}`;
}
