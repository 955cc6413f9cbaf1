import { writeConflict } from '../../errors/storage.errors.js';
import { nameOfKey, assignedKey } from '../../rbac/group-keys.js';
import { definedAs, HELD_KINDS, type HeldKind } from '../../rbac/names.js';
import type { AssignmentFilter } from '../../rbac/storage/group-permission.repository.js';
import { ofKinds, type AnyAssignment, type Assignment, type Difference } from '../../rbac/storage/records.js';
import { chunks, groupBy } from '../../utils/lists.js';
import type { Session } from '../sql/session.js';
import { allOf, idList, sql, type Sql } from '../sql/sql.js';
import { arrayText, toDate } from '../sql/values.js';
import { idsOf, NamedRows } from './definitions.js';
import { readKey, keyColumn } from './stored-names.js';
import { GLOBAL, TABLES } from './tables.js';

const USERS_PER_STATEMENT = 2000;

export interface AssignmentRow {
  user_id: string;
  tenant_id: string;
  name: string | null;
  expires_at_ms: unknown;
}

/** `name` is a key. Nothing for a group that was deleted by hand with foreign keys off, or assigned by hand outside its tenant. */
export function toAssignment<Of extends HeldKind>(kind: Of, row: AssignmentRow): Assignment<Of>[] {
  if (row.name === null) return [];
  const [key, tenant] = [readKey(row.name), row.tenant_id === GLOBAL ? null : row.tenant_id];
  const assignment = { userId: row.user_id, tenant, kind, name: nameOfKey(key), expiresAt: toDate(row.expires_at_ms) };
  return assignedKey(assignment) === key ? [assignment] : [];
}

export async function findAssignments<Of extends HeldKind>(
  session: Session,
  kinds: readonly Of[],
  filter: AssignmentFilter & { limit?: number },
): Promise<Assignment<Of>[]> {
  const { userIds, limit, isUnlocked } = filter;
  const order = filter.expiredAt ? sql`ORDER BY a.expires_at_ms` : sql``;
  const soonest = limit === undefined ? sql`` : sql`${order} LIMIT ${limit}`;
  const found: Assignment<Of>[] = [];
  for (const kind of kinds) {
    const { assignments, assigned, definitions } = TABLES[kind];
    const matches = await conditionOf(session, kind, filter);
    const lock = session.isStale(isUnlocked ? undefined : 'catalog') ? sql`LOCK IN SHARE MODE` : sql``;
    const name = sql`SELECT ${keyColumn(session.dialect, kind, 'd')} FROM ${definitions} d WHERE id = a.${assigned} ${lock}`;
    for (const users of userIds ? chunks(userIds, USERS_PER_STATEMENT) : [undefined]) {
      const rows = await session.current<AssignmentRow>(
        isUnlocked ? undefined : 'users',
        sql`
        SELECT a.user_id, a.tenant_id, a.expires_at_ms, (${name}) AS name
        FROM ${rowsOf(session, assignments, users, matches)} ${soonest}`,
      );
      for (const row of rows) found.push(...toAssignment(kind, row));
    }
  }
  return limit === undefined ? found : found.sort((a, b) => Number(a.expiresAt) - Number(b.expiresAt)).slice(0, limit);
}

/** As `a`. Given a list, PostgreSQL scans a table that has grown since it was last analysed, so it gets one user at a time. */
function rowsOf(session: Session, table: Sql, users: string[] | undefined, where: Sql): Sql {
  if (session.dialect !== 'postgres' || !users)
    return sql`${aliased(session, table, users)} WHERE ${allOf(where, users && sql`a.user_id IN ${users}`)}`;
  return sql`unnest(${arrayText([...new Set(users)])}::text[]) asked,
    LATERAL (SELECT * FROM ${table} a WHERE a.user_id = asked AND ${where} OFFSET 0) a`;
}

/** As `a`. Asked for a few members of one group or tenant, MariaDB would go through all of them. */
export function aliased({ dialect }: Session, table: Sql, users: string[] = []): Sql {
  return dialect === 'mysql' && users.length > 1 ? sql`${table} a FORCE INDEX (PRIMARY)` : sql`${table} a`;
}

/** `isShared` if others may change the catalogue meanwhile. It then throws unless every name still means what it did. */
export async function saveAssignments(
  session: Session,
  { add, remove }: Difference<AnyAssignment>,
  isShared: boolean,
): Promise<void> {
  for (const kind of HELD_KINDS)
    await saveAssignmentsOfKind(session, kind, { add: ofKinds(add, kind), remove: ofKinds(remove, kind) }, isShared);
}

async function saveAssignmentsOfKind(
  session: Session,
  kind: HeldKind,
  { add, remove }: Difference<AnyAssignment>,
  isShared: boolean,
): Promise<void> {
  const { assignments, assigned } = TABLES[kind];
  const names = new Set([...add, ...remove].map(assignedKey));
  if (names.size === 0) return;
  const named = await (isShared
    ? NamedRows.pinned(session, definedAs(kind), names)
    : NamedRows.find(session, definedAs(kind), [...names]));
  for (const alike of groupBy(remove, ({ name, tenant }) => `${name}\0${tenant ?? GLOBAL}`).values()) {
    const [key, { tenant }] = [assignedKey(alike[0] as AnyAssignment), alike[0] as AnyAssignment];
    for (const userIds of chunks([...new Set(alike.map(({ userId }) => userId))], USERS_PER_STATEMENT)) {
      const deleted = await session.run(sql`
        DELETE FROM ${assignments} WHERE user_id IN ${userIds}
        AND tenant_id = ${tenant ?? GLOBAL} AND ${assigned} IN ${idList(named.ids([key]))}`);
      // The name has passed to another row since it was read, so this revocation would miss.
      if (isShared && deleted < userIds.length) throw writeConflict();
    }
  }
  await session.insertMany(
    sql`${assignments} (user_id, tenant_id, ${assigned}, expires_at_ms)`,
    ['text', 'text', 'integer', 'bigint'],
    add.map((it) => [it.userId, it.tenant ?? GLOBAL, named.idOf(assignedKey(it)), it.expiresAt?.getTime() ?? null]),
  );
}

/** For the assignments `a`. `ids` are those of the filter's `of`, if they have been looked up. */
export async function conditionOf(session: Session, kind: HeldKind, filter: AssignmentFilter, ids?: Sql): Promise<Sql> {
  const { of, tenants, liveAt, expiredAt, unless } = filter;
  const lacks = async (denying: 'group' | 'denial'): Promise<Sql | undefined> => {
    if (!unless?.[denying].length) return undefined;
    const { assignments, assigned } = TABLES[denying];
    const isDenying = sql`o.${assigned} IN ${await idsOf(session, denying, unless[denying])}`;
    const counts = sql`o.user_id = a.user_id AND o.tenant_id IN (${GLOBAL}, a.tenant_id)`;
    return sql`NOT EXISTS (SELECT 1 FROM ${assignments} o WHERE ${allOf(counts, isDenying, liveAt && isLiveAt(sql`o`, liveAt))})`;
  };
  return allOf(
    of && sql`a.${TABLES[kind].assigned} IN ${ids ?? (await idsOf(session, kind, of[definedAs(kind)]))}`,
    tenants && sql`a.tenant_id IN ${tenants.map((tenant) => tenant ?? GLOBAL)}`,
    // With both ends it is a range of the index, which leaves out all that have expired.
    liveAt && (expiredAt ? sql`a.expires_at_ms > ${liveAt.getTime()}` : isLiveAt(sql`a`, liveAt)),
    expiredAt && sql`a.expires_at_ms <= ${expiredAt.getTime()}`,
    await lacks('group'),
    await lacks('denial'),
  );
}

/** In this form no database starts from the index of expiries, in which nearly all rows are NULL. */
export function isLiveAt(row: Sql, time: Date): Sql {
  return sql`(${row}.expires_at_ms IS NULL OR ${row}.expires_at_ms + 0 > ${time.getTime()})`;
}
