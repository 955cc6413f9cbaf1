import type { Page, PageQuery } from '../../rbac/paging.js';
import type { LogFilter } from '../../rbac/storage/group-permission.repository.js';
import type { ChangeAction, LogEntry, Revision } from '../../rbac/storage/records.js';
import { liftingLimit } from '../connection/lock-waits.js';
import type { Session } from '../sql/session.js';
import { allOf, join, Sql, sql } from '../sql/sql.js';
import { splitAtSpaces } from '../sql/values.js';
import { REVISION_COLUMNS, type RevisionRow, saveRevision, toRevision } from './revision.js';

interface Row {
  revision: string | number;
  seq: number;
  previous_stamp: string;
  at_ms: string | number;
  action: ChangeAction;
  actor_id: string | null;
  user_id: string | null;
  tenant_id: string | null;
  group_name: string | null;
  permissions: string;
  details: string;
}

const COLUMNS = sql`revision, seq, previous_stamp, at_ms, action, actor_id, user_id, tenant_id, group_name, permissions, details`;
const COLUMN_TYPES = ['bigint', 'integer', 'text', 'bigint', ...Array<string>(7).fill('text')];
const SEARCHED = [sql`action`, sql`actor_id`, sql`user_id`, sql`group_name`, sql`permissions`];
const NEWEST_FIRST = sql`revision DESC, seq DESC`;
/** What an emptied `auth_revision` stands for until the next write. */
const NO_REVISION: Revision = { storeId: '', number: 0, stamp: '' };

/** It is the last thing that a write does. */
export async function appendLog(session: Session, revision: Revision, entries: LogEntry[]): Promise<void> {
  await saveRevision(session, revision);
  await session.insertMany(
    sql`{auth_changes} (${COLUMNS})`,
    COLUMN_TYPES,
    entries.map((entry) => [
      entry.revision,
      entry.position,
      entry.previousStamp,
      entry.at.getTime(),
      entry.action,
      entry.actor,
      entry.userId,
      entry.tenant,
      entry.group,
      entry.permissions.join(' '),
      JSON.stringify(entry.details),
    ]),
    liftingLimit(session),
  );
}

export async function readLog(
  session: Session,
  after: number,
  limit: number,
): Promise<{ revision: Revision; entries: LogEntry[] }> {
  // MySQL takes no number from its driver as the LIMIT of a prepared statement.
  const most = new Sql(String(BigInt(limit)));
  const rows = await session.prepared<RevisionRow & (Row | { revision: null })>(sql`
    SELECT * FROM (SELECT ${REVISION_COLUMNS} FROM {auth_revision}) r LEFT JOIN (
      SELECT ${COLUMNS} FROM {auth_changes} WHERE revision > ${after} ORDER BY ${NEWEST_FIRST} LIMIT ${most}
    ) c ON 1 = 1`);
  return {
    revision: rows[0] ? toRevision(rows[0]) : NO_REVISION,
    entries: rows.flatMap((row) => (row.revision === null ? [] : [toEntry(row)])),
  };
}

export async function pageLog(session: Session, filter: LogFilter, page: PageQuery): Promise<Page<LogEntry>> {
  const { userId, group, actor, tenant, from, to } = filter;
  const hits = SEARCHED.map((column) => session.contains(column, page.search));
  const where = allOf(
    userId !== undefined && sql`user_id = ${userId}`,
    group !== undefined && sql`group_name = ${group}`,
    actor !== undefined && sql`actor_id = ${actor}`,
    tenant !== undefined && sql`tenant_id = ${tenant}`,
    from && sql`at_ms >= ${from.getTime()}`,
    to && sql`at_ms < ${to.getTime()}`,
    page.search !== '' && sql`(${join(hits, ' OR ')})`,
  );
  const { items, total } = await session.page<Row>(
    sql`SELECT ${COLUMNS} FROM {auth_changes} WHERE ${where}`,
    NEWEST_FIRST,
    page,
  );
  return { items: items.map(toEntry), total };
}

export function pruneLog(session: Session, before: Date): Promise<number> {
  return session.run(sql`DELETE FROM {auth_changes} WHERE at_ms < ${before.getTime()}`);
}

function toEntry(row: Row): LogEntry {
  return {
    revision: Number(row.revision),
    position: row.seq,
    previousStamp: row.previous_stamp,
    at: new Date(Number(row.at_ms)),
    action: row.action,
    actor: row.actor_id,
    userId: row.user_id,
    tenant: row.tenant_id,
    group: row.group_name,
    permissions: splitAtSpaces(row.permissions),
    details: JSON.parse(row.details) as LogEntry['details'],
  };
}
