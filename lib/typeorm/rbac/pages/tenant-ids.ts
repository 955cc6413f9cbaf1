import { KINDS } from '../../../rbac/names.js';
import type { Page, PageQuery } from '../../../rbac/paging.js';
import type { AssignmentFilter } from '../../../rbac/storage/group-permission.repository.js';
import type { Session } from '../../sql/session.js';
import { allOf, join, sql, type Sql } from '../../sql/sql.js';
import { conditionOf } from '../assignments.js';
import { GLOBAL, TABLES } from '../tables.js';
import { merged, searchIds } from './id-search.js';

const TENANT = sql`a.tenant_id`;
/** How many assignments one step through the index reads. */
const [SHORTEST_STEP, FIRST_STEP, LONGEST_STEP] = [32, 256, 16_384];
/** About as many rows are read in the time that another statement takes. */
const ROWS_PER_TENANT = 128;

export async function pageTenants(session: Session, filter: AssignmentFilter, page: PageQuery): Promise<Page<string>> {
  const { search, limit, offset, bounds } = page;
  const sources: Sql[] = [];
  // Groups come first, because the tenants that they find cut the search among the permissions short.
  for (const kind of KINDS.toReversed()) {
    const where = allOf(
      await conditionOf(session, kind, filter),
      filter.userIds && sql`a.user_id IN ${filter.userIds}`,
    );
    sources.push(sql`SELECT ${TENANT} AS id FROM ${TABLES[kind].assignments} a WHERE ${where}`);
  }
  if (!bounds || filter.userIds) {
    const where = allOf(sql`${TENANT} <> ${GLOBAL}`, search !== '' && session.contains(TENANT, search));
    const all = sources.map((source) => sql`${source} AND ${where}`);
    const { items, total } = await session.page<{ id: string }>(join(all, ' UNION '), sql`id`, page);
    return { items: items.map(({ id }) => id), total };
  }

  const first = (most: number, where?: Sql): Promise<string[]> =>
    firstTenants(
      session,
      sources.map((source) => sql`${source} AND ${allOf(where)}`),
      most,
    );
  if (search !== '') return searchIds(TENANT, first, page, bounds);
  const found = await first(Math.max(bounds.count + 1, offset + limit));
  return { items: found.slice(offset, offset + limit), total: Math.min(found.length, bounds.count + 1) };
}

async function firstTenants(session: Session, sources: Sql[], most: number): Promise<string[]> {
  let found: string[] = [];
  for (const source of sources) {
    const last = found[most - 1];
    const rows = last === undefined ? source : sql`${source} AND ${TENANT} <= ${last}`;
    found = merged(found, await stepThrough(session, rows, most)).slice(0, most);
  }
  return found;
}

/** Each step starts after the last tenant of the one before, and so skips the rest of a large one. */
async function stepThrough(session: Session, source: Sql, most: number): Promise<string[]> {
  const found: string[] = [];
  for (let step = FIRST_STEP; found.length < most;) {
    const rows = await session.all<{ id: string; found: unknown }>(sql`
      SELECT id, COUNT(*) AS found FROM (${source} AND ${TENANT} > ${found.at(-1) ?? GLOBAL} ORDER BY ${TENANT} LIMIT ${step}) step
      GROUP BY id ORDER BY id`);
    for (const { id } of rows) found.push(id);
    if (rows.reduce((sum, row) => sum + Number(row.found), 0) < step) break;
    // Reading pays while the tenants are small, and skipping when they are not.
    const needed = Math.ceil((step / rows.length) * (most - found.length));
    step = Math.max(SHORTEST_STEP, Math.min(needed, (rows.length - 1) * ROWS_PER_TENANT, LONGEST_STEP));
  }
  return found;
}
