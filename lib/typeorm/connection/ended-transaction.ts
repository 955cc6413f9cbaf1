import { AuthzError } from '../../errors/authz.error.js';
import { sqliteConnectionOf } from '../internals/data-source.js';
import { depthOf, resetDepth } from '../internals/transactions.js';
import type { Session } from '../sql/session.js';
import { sql } from '../sql/sql.js';
import { keepBeforeImages } from './sqlite-before-images.js';

/*
 * A database can end a transaction without TypeORM's knowing: SQLite rolls back when the disk is full, and MySQL rolls
 * back on a deadlock and commits before TRUNCATE or DDL. Each later statement would then commit by itself.
 */

export function transactionEnded(): AuthzError {
  return new AuthzError(
    'invalid_argument',
    'The transaction of "manager" has ended, or was not begun through TypeORM. Await the write inside it, or leave "manager" out. ' +
      'On MySQL, TRUNCATE, DDL and a deadlock end a transaction too.',
  );
}

/** Begins a write in the app's transaction, and throws if that has ended. On PostgreSQL the savepoint itself fails then. */
export async function setSavepoint(session: Session): Promise<void> {
  const statement = sql`SAVEPOINT authz_write`;
  if (session.dialect === 'sqlite') {
    if (sqliteHasEnded(session)) throw transactionEnded();
    await keepBeforeImages(session);
  }
  if (session.dialect !== 'mysql') await session.run(statement);
  else if (!(await session.runAndAsk(statement)).isInTransaction) throw transactionEnded();
}

/**
 * What has become of the transaction that TypeORM takes for open. After a failed statement PostgreSQL takes COMMIT for
 * ROLLBACK and reports no error. MySQL cannot tell how one ended.
 */
export async function stateOf(
  session: Session,
  id: string | undefined,
): Promise<'open' | 'committed' | 'rolled back' | 'ended'> {
  try {
    if (session.dialect === 'sqlite') return 'open';
    if (session.dialect === 'mysql') return (await mysqlIsInTransaction(session)) ? 'open' : 'ended';
    const [row] = await session.all<{ status: string | null }>(
      sql`SELECT txid_status(${id ?? null}::bigint) AS status`,
    );
    if (id === undefined || row?.status === 'in progress') return 'open';
    return row?.status === 'committed' ? 'committed' : 'rolled back';
  } catch {
    return 'rolled back';
  }
}

/** Whether the app began one with a raw `BEGIN`, whose rollback we would never hear of. */
export async function hasUntrackedTransaction(session: Session): Promise<boolean> {
  if (session.dialect === 'sqlite') return sqliteConnectionOf(session.dataSource).inTransaction === true;
  try {
    if (session.dialect === 'mysql') return await mysqlIsInTransaction(session);
    const [row] = await session.all<{ open: boolean }>(
      sql`SELECT transaction_timestamp() < statement_timestamp() AS open`,
    );
    return row?.open === true;
  } catch (error) {
    if (session.runner.isReleased) return false;
    throw error;
  }
}

async function mysqlIsInTransaction(session: Session): Promise<boolean> {
  return (await session.runAndAsk(sql`DO 0`)).isInTransaction;
}

/**
 * Gives TypeORM's coming ROLLBACK something to end. If that failed, the one runner of SQLite would stay in a transaction
 * for good, and every later commit would look like the end of a savepoint.
 */
export function reopenForRollback(session: Session): void {
  const { runner } = session;
  // TypeORM 0.3.20 counts down before a COMMIT that fails, and would end up at -1.
  if (depthOf(runner) < 1) resetDepth(runner);
  if (session.dialect !== 'sqlite' || !sqliteHasEnded(session)) return;
  sqliteConnectionOf(session.dataSource).exec('BEGIN');
  resetDepth(runner);
}

function sqliteHasEnded(session: Session): boolean {
  return sqliteConnectionOf(session.dataSource).inTransaction === false;
}
