import type { Session } from '../sql/session.js';
import { Sql, sql } from '../sql/sql.js';
import { serverOf } from './mysql-server.js';

/*
 * A limit on the waits for locks has to be lifted again, because the connection and perhaps the transaction are the
 * app's. Round trips are most of what a write costs, so where it can be, that is done within another statement.
 */

/** What is known of a transaction once its waits are limited. */
export interface Limited {
  /** Whether it fails, or locks, on reading what others commit after its start. It has to keep them from committing. */
  isStrict: boolean;
  /** What PostgreSQL knows the app's transaction by, also after it has ended. */
  transactionId?: string | undefined;
}

/** What lifts each session's limit: an expression on PostgreSQL, and a statement on MySQL. */
const lifts = new WeakMap<Session, Sql>();

/** Limits each wait for a lock in `work`. */
export async function withLockTimeout<T>(session: Session, ms: number, work: () => Promise<T>): Promise<T> {
  await limitWaits(session, ms);
  try {
    return await work();
  } finally {
    await liftLimit(session);
  }
}

/** Limits each wait for a lock until the limit is lifted. */
export async function limitWaits(session: Session, ms: number): Promise<Limited> {
  if (session.dialect === 'sqlite') return { isStrict: true };
  return (session.dialect === 'postgres' ? limitPostgres : limitMysql)(session, ms);
}

/** It does nothing if there is no limit. */
export async function liftLimit(session: Session): Promise<void> {
  session.settings = [];
  const lift = takeLift(session);
  // On a broken connection or in a failed transaction this fails too, and would hide why.
  if (lift) await session.run(session.dialect === 'postgres' ? sql`SELECT ${lift}` : lift).catch(() => undefined);
}

/** `next` must have no values, or PostgreSQL could not take it together with another statement. */
export async function liftLimitAndRun(session: Session, next: Sql): Promise<void> {
  const lift = session.dialect === 'postgres' && takeLift(session);
  await liftLimit(session);
  await session.run(lift ? sql`SELECT ${lift}; ${next}` : next);
}

/** What an INSERT ends with if it is the last statement that needs the limit. */
export function liftingLimit(session: Session): Sql {
  const lift = session.dialect === 'postgres' && takeLift(session);
  return lift ? sql`RETURNING ${lift}` : sql``;
}

function takeLift(session: Session): Sql | undefined {
  const lift = lifts.get(session);
  lifts.delete(session);
  return lift;
}

async function limitPostgres(session: Session, ms: number): Promise<Limited> {
  const limit = BigInt(Math.ceil(ms));
  if (!session.joined) {
    await session.run(new Sql(`SET LOCAL lock_timeout = ${limit}`));
    return { isStrict: false };
  }
  // A standby gives out no ids, and a write that changes nothing works there.
  const [row] = await session.all<{ before: string; isolation: string; id: string | null }>(sql`
    SELECT current_setting('lock_timeout') AS before, current_setting('transaction_isolation') AS isolation,
      CASE WHEN NOT pg_is_in_recovery() THEN txid_current()::text END AS id, ${settingTimeout(String(limit))}`);
  lifts.set(session, settingTimeout(row?.before ?? '0'));
  return { isStrict: row?.isolation.startsWith('read ') !== true, transactionId: row?.id ?? undefined };
}

/** `value` is a whole number, perhaps with a unit. */
function settingTimeout(value: string): Sql {
  return new Sql(`set_config('lock_timeout', '${value.replace(/\W/g, '')}', true)`);
}

async function limitMysql(session: Session, ms: number): Promise<Limited> {
  const limit = `innodb_lock_wait_timeout = ${BigInt(Math.ceil(ms / 1000))}`;
  const server = session.joined ? await serverOf(session) : undefined;
  const isStrict = server?.isSerializable === true;
  if (server?.isMariaDb) {
    session.settings = server.hasSnapshotIsolation && !isStrict ? [limit, 'innodb_snapshot_isolation = 0'] : [limit];
  } else {
    await session.run(new Sql(`SET @authz_wait = @@innodb_lock_wait_timeout, ${limit}`));
    lifts.set(session, sql`SET innodb_lock_wait_timeout = @authz_wait`);
  }
  return { isStrict };
}
