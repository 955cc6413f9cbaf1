import { HELD_KINDS } from '../../rbac/names.js';
import type { Session } from '../sql/session.js';
import { join, sql } from '../sql/sql.js';
import { TABLES } from './tables.js';

/** The users of the next so many `rows`, of all kinds together. The database compares the ids. */
export async function findUserIdsAfter(session: Session, after: string, rows: number): Promise<string[]> {
  const lock = session.isStale('users') ? sql`LOCK IN SHARE MODE` : sql``;
  const pages = HELD_KINDS.map(
    (kind) => sql`SELECT user_id FROM (
      SELECT user_id FROM ${TABLES[kind].assignments} WHERE user_id > ${after} ORDER BY user_id LIMIT ${rows} ${lock}) page`,
  );
  const found = await session.all<{ user_id: string }>(
    sql`SELECT user_id FROM (${join(pages, ' UNION ALL ')}) pages ORDER BY user_id LIMIT ${rows}`,
  );
  return [...new Set(found.map((row) => row.user_id))];
}
