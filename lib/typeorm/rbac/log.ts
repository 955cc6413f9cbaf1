import type { NameChangeFilter } from '../../rbac/storage/log-query.js';
import type { ChangeAction, LogEntry, Revision } from '../../rbac/storage/records.js';
import { chunks } from '../../utils/lists.js';
import { liftingLimit } from '../connection/lock-waits.js';
import type { Session } from '../sql/session.js';
import { allOf, Sql, sql } from '../sql/sql.js';
import { splitAtSpaces } from '../sql/values.js';
import { REVISION_COLUMNS, type RevisionRow, saveRevision, toRevision } from './revision.js';

export interface Row {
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

export const COLUMNS = sql`revision, seq, previous_stamp, at_ms, action, actor_id, user_id, tenant_id, group_name, permissions, details`;
const COLUMN_TYPES = ['bigint', 'integer', 'text', 'bigint', ...Array<string>(7).fill('text')];
const MAX_LISTED = 2000;
export const NEWEST_FIRST = sql`revision DESC, seq DESC`;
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

export async function findNameChanges(session: Session, filter: NameChangeFilter): Promise<LogEntry[]> {
  const { action, tenants, groups } = filter;
  const named = tenants.filter((tenant) => tenant !== null);
  const scopes = chunks(named, MAX_LISTED).map((some) => sql`tenant_id IN ${some}`);
  if (tenants.includes(null)) scopes.push(sql`tenant_id IS NULL`);
  const entries: LogEntry[] = [];
  for (const scope of scopes) {
    const where = allOf(
      sql`user_id IS NULL AND action = ${action}`,
      scope,
      groups && groups.length <= MAX_LISTED && sql`group_name IN ${groups}`,
    );
    for (const row of await session.all<Row>(sql`SELECT ${COLUMNS} FROM {auth_changes} WHERE ${where}`))
      entries.push(toEntry(row));
  }
  return entries;
}

export function pruneLog(session: Session, before: Date): Promise<number> {
  return session.run(sql`DELETE FROM {auth_changes} WHERE at_ms < ${before.getTime()}`);
}

export function toEntry(row: Row): LogEntry {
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
