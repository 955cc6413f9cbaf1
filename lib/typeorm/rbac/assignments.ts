import { writeConflict } from '../../errors/storage.errors.js';
import { canonical, type Kind, KINDS } from '../../rbac/names.js';
import type { Page, PageQuery } from '../../rbac/paging.js';
import type { AssignmentFilter } from '../../rbac/storage/group-permission.repository.js';
import type { Assignment, Difference } from '../../rbac/storage/records.js';
import { chunks, groupBy } from '../../utils/lists.js';
import type { Session } from '../sql/session.js';
import { allOf, idList, join, sql, type Sql } from '../sql/sql.js';
import { arrayText, toDate } from '../sql/values.js';
import { idsOf, NamedRows } from './definitions.js';
import { GLOBAL, TABLES } from './tables.js';

const USERS_PER_STATEMENT = 2000;

export interface AssignmentRow {
  user_id: string;
  tenant_id: string;
  name: string;
  expires_at_ms: unknown;
}

export function toAssignment(kind: Kind, row: AssignmentRow): Assignment {
  const tenant = row.tenant_id === GLOBAL ? null : row.tenant_id;
  return { userId: row.user_id, tenant, kind, name: canonical(row.name), expiresAt: toDate(row.expires_at_ms) };
}

export async function findAssignments(
  session: Session,
  filter: AssignmentFilter & { limit?: number },
): Promise<Assignment[]> {
  const { userIds, tenants, kinds = KINDS, limit } = filter;
  const soonest = limit === undefined ? sql`` : sql`ORDER BY a.expires_at_ms LIMIT ${limit}`;
  const ofTenants = tenants && sql`a.tenant_id IN ${tenants.map((tenant) => tenant ?? GLOBAL)}`;
  const found: Assignment[] = [];
  for (const kind of kinds) {
    const { assignments, assigned, definitions } = TABLES[kind];
    const matches = await conditionOf(session, kind, filter);
    const lock = session.isStale('catalog') ? sql`LOCK IN SHARE MODE` : sql``;
    for (const users of userIds ? chunks(userIds, USERS_PER_STATEMENT) : [undefined]) {
      const rows = await session.current<Omit<AssignmentRow, 'name'> & { name: string | null }>(
        'users',
        sql`
        SELECT a.user_id, a.tenant_id, a.expires_at_ms, (SELECT name FROM ${definitions} WHERE id = a.${assigned} ${lock}) AS name
        FROM ${rowsOf(session, assignments, users, allOf(matches, ofTenants))} ${soonest}`,
      );
      // The name has been deleted since the snapshot, or by hand with foreign keys off.
      for (const row of rows) if (row.name !== null) found.push(toAssignment(kind, row as AssignmentRow));
    }
  }
  return limit === undefined ? found : found.sort((a, b) => Number(a.expiresAt) - Number(b.expiresAt)).slice(0, limit);
}

/** As `a`. Given a list, PostgreSQL scans a table that has grown since it was last analysed, so it gets one user at a time. */
function rowsOf(session: Session, table: Sql, users: string[] | undefined, where: Sql): Sql {
  if (session.dialect !== 'postgres' || !users)
    return sql`${table} a WHERE ${allOf(where, users && sql`a.user_id IN ${users}`)}`;
  return sql`unnest(${arrayText([...new Set(users)])}::text[]) asked,
    LATERAL (SELECT * FROM ${table} a WHERE a.user_id = asked AND ${where} OFFSET 0) a`;
}

export async function pageUserIds(session: Session, filter: AssignmentFilter, page: PageQuery): Promise<Page<string>> {
  const ofUsers = filter.userIds && sql`a.user_id IN ${filter.userIds}`;
  const searched = page.search !== '' && session.contains(sql`a.user_id`, page.search);
  const selects: Sql[] = [];
  for (const kind of KINDS) {
    const matches = await conditionOf(session, kind, filter);
    selects.push(sql`SELECT a.user_id FROM ${TABLES[kind].assignments} a WHERE ${allOf(matches, ofUsers, searched)}`);
  }
  const { items, total } = await session.page<{ user_id: string }>(join(selects, ' UNION '), sql`user_id`, page);
  return { items: items.map((row) => row.user_id), total };
}

/** `isShared` if others may change the catalogue meanwhile. It then throws unless every name still means what it did. */
export async function saveAssignments(
  session: Session,
  { add, remove }: Difference<Assignment>,
  isShared: boolean,
): Promise<void> {
  for (const kind of KINDS) {
    const isOfKind = (assignment: Assignment): boolean => assignment.kind === kind;
    await saveAssignmentsOfKind(
      session,
      kind,
      { add: add.filter(isOfKind), remove: remove.filter(isOfKind) },
      isShared,
    );
  }
}

async function saveAssignmentsOfKind(
  session: Session,
  kind: Kind,
  { add, remove }: Difference<Assignment>,
  isShared: boolean,
): Promise<void> {
  const { assignments, assigned } = TABLES[kind];
  const names = new Set([...add, ...remove].map(({ name }) => name));
  const named = await (isShared ? NamedRows.pinned(session, kind, names) : NamedRows.find(session, kind, [...names]));
  for (const alike of groupBy(remove, ({ name, tenant }) => `${name}\0${tenant ?? GLOBAL}`).values()) {
    const { name, tenant } = alike[0] as Assignment;
    for (const userIds of chunks([...new Set(alike.map(({ userId }) => userId))], USERS_PER_STATEMENT)) {
      const deleted = await session.run(sql`
        DELETE FROM ${assignments} WHERE user_id IN ${userIds}
        AND tenant_id = ${tenant ?? GLOBAL} AND ${assigned} IN ${idList(named.ids([name]))}`);
      // The name has passed to another row since it was read, so this revocation would miss.
      if (isShared && deleted < userIds.length) throw writeConflict();
    }
  }
  await session.insertMany(
    sql`${assignments} (user_id, tenant_id, ${assigned}, expires_at_ms)`,
    ['text', 'text', 'integer', 'bigint'],
    add.map(({ userId, tenant, name, expiresAt }) => [
      userId,
      tenant ?? GLOBAL,
      named.idOf(name),
      expiresAt?.getTime() ?? null,
    ]),
  );
}

async function conditionOf(session: Session, kind: Kind, { of, liveAt, expiredAt }: AssignmentFilter): Promise<Sql> {
  return allOf(
    of && sql`a.${TABLES[kind].assigned} IN ${await idsOf(session, kind, of[kind])}`,
    liveAt && sql`(a.expires_at_ms IS NULL OR a.expires_at_ms > ${liveAt.getTime()})`,
    expiredAt && sql`a.expires_at_ms <= ${expiredAt.getTime()}`,
  );
}
