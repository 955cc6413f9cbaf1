import { randomUUID } from 'node:crypto';
import type { Revision } from '../../rbac/storage/records.js';
import type { Session } from '../sql/session.js';
import { sql } from '../sql/sql.js';

export interface RevisionRow {
  store_id: string;
  head: string | number;
  stamp: string;
}

export const REVISION_COLUMNS = sql`store_id, revision AS head, stamp`;

export function toRevision({ store_id, head, stamp }: RevisionRow): Revision {
  return { storeId: store_id, number: Number(head), stamp };
}

/** Takes the writers' lock, which is the lock on the one row of `auth_revision`, and reads that row. */
export async function lockRevision(session: Session, waitMs: number): Promise<Revision> {
  const [row] = await lockRow(session, waitMs);
  if (row) return toRevision(row);
  // Test suites empty every table between tests.
  await ensureRevision(session);
  return toRevision((await lockRow(session, waitMs))[0] as RevisionRow);
}

export async function ensureRevision(session: Session): Promise<void> {
  const [last] = await session.all<{ revision: unknown }>(sql`SELECT MAX(revision) AS revision FROM {auth_changes}`);
  await session.insertIfAbsent(
    sql`{auth_revision}`,
    ['id', 'store_id', 'revision', 'stamp'],
    [1, randomUUID(), Number(last?.revision ?? 0), randomUUID()],
  );
}

export async function saveRevision(session: Session, { number, stamp }: Revision): Promise<void> {
  await session.run(sql`UPDATE {auth_revision} SET revision = ${number}, stamp = ${stamp} WHERE id = 1`);
}

/** The limit on the wait is put back afterwards, because the connection and perhaps the transaction are the app's. */
async function lockRow(session: Session, waitMs: number): Promise<RevisionRow[]> {
  const select = sql`SELECT ${REVISION_COLUMNS} FROM {auth_revision} WHERE id = 1`;
  switch (session.dialect) {
    case 'sqlite':
      await session.beginWriting();
      return session.all(select);
    case 'postgres': {
      const [limit] = await session.all<{ before: string }>(
        sql`SELECT current_setting('lock_timeout') AS before, set_config('lock_timeout', ${String(Math.ceil(waitMs))}, true)`,
      );
      const rows = await session.all<RevisionRow>(sql`${select} FOR UPDATE`);
      if (session.joined) await session.run(sql`SELECT set_config('lock_timeout', ${limit?.before ?? '0'}, true)`);
      return rows;
    }
    case 'mysql':
      await session.run(
        sql`SET @authz_wait = @@innodb_lock_wait_timeout, innodb_lock_wait_timeout = ${Math.ceil(waitMs / 1000)}`,
      );
      return session.all<RevisionRow>(sql`${select} FOR UPDATE`).finally(() =>
        // On a broken connection this fails too, and would hide why.
        session.run(sql`SET innodb_lock_wait_timeout = @authz_wait`).catch(() => undefined),
      );
  }
}
