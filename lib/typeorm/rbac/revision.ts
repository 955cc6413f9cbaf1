import { randomUUID } from 'node:crypto';
import type { Revision } from '../../rbac/storage/records.js';
import type { Session } from '../sql/session.js';
import { allOf, sql, type Sql } from '../sql/sql.js';

export interface RevisionRow {
  store_id: string;
  head: string | number;
  stamp: string;
}

export const REVISION_COLUMNS = sql`store_id, revision AS head, stamp`;

export const REVISION_AS_SUBQUERIES = sql`(SELECT store_id FROM {auth_revision} WHERE id = 1) AS store_id,
  (SELECT revision FROM {auth_revision} WHERE id = 1) AS head, (SELECT stamp FROM {auth_revision} WHERE id = 1) AS stamp`;

export function toRevision({ store_id, head, stamp }: RevisionRow): Revision {
  return { storeId: store_id, number: Number(head), stamp };
}

/** Locks the one row of `auth_revision` until the commit, which puts the log in the order of the commits, and reads it. */
export async function lockRevision(session: Session): Promise<Revision> {
  const select = sql`SELECT ${REVISION_COLUMNS} FROM {auth_revision} WHERE id = 1`;
  await session.beginWriting();
  const [row] = await session.locked<RevisionRow>(select);
  if (row) return toRevision(row);
  // Test suites empty every table between tests.
  await ensureRevision(session);
  return toRevision((await session.locked<RevisionRow>(select))[0] as RevisionRow);
}

export async function readRevisionNumber(session: Session): Promise<number> {
  const [row] = await session.all<{ revision: unknown }>(sql`SELECT revision FROM {auth_revision} WHERE id = 1`);
  return Number(row?.revision ?? 0);
}

export async function ensureRevision(session: Session): Promise<void> {
  const [last] = await session.all<{ revision: unknown }>(sql`SELECT MAX(revision) AS revision FROM {auth_changes}`);
  await session.insertIfAbsent(
    sql`{auth_revision}`,
    ['id', 'store_id', 'revision', 'stamp'],
    [1, randomUUID(), Number(last?.revision ?? 0), randomUUID()],
  );
}

const savedAlready = new WeakSet<Revision>();

export async function saveRevision(session: Session, to: Revision): Promise<void> {
  if (!savedAlready.delete(to)) await session.run(updateTo(to));
}

/** Locks and saves the revision in one step, unless another write has been committed since `from` or `obstacle` finds a row. */
export async function advanceRevision(
  session: Session,
  from: Revision,
  to: Revision,
  obstacle?: Sql,
): Promise<boolean> {
  const isUnchanged = sql`revision = ${from.number} AND stamp = ${from.stamp}`;
  const isClear = obstacle && sql`NOT EXISTS (${obstacle})`;
  if ((await session.run(sql`${updateTo(to)} AND ${allOf(isUnchanged, isClear)}`)) === 0) return false;
  savedAlready.add(to);
  return true;
}

function updateTo({ number, stamp }: Revision): Sql {
  return sql`UPDATE {auth_revision} SET revision = ${number}, stamp = ${stamp} WHERE id = 1`;
}
