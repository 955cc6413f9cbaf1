import { createHash } from 'node:crypto';
import { tablePath } from '../sql/dialect.js';
import type { Session } from '../sql/session.js';
import { join, sql, Sql } from '../sql/sql.js';

/*
 * A lock is a number: an advisory lock of the transaction on PostgreSQL, and a row of `auth_locks` on MySQL, which has
 * none of those. Every write holds ALL_USERS shared, so that one which is about too many users can take it alone.
 */

export const ALL_USERS = 0;
const CATALOG = 1;
/** It bounds `auth_locks`. Two users who share a number wait for each other, and nothing worse. */
const USER_NUMBERS = 2 ** 22;

export interface LockRequest {
  users: readonly string[] | 'all';
  catalog: boolean;
  /** Whether to wait for one that is taken. Otherwise it fails at once, as a time-out would. */
  waits: boolean;
  /** Left in the rows, where it shows later whether the transaction was committed. */
  stamp: string;
}

/** Takes the locks in the one order that all writers keep, and returns the number of one that it holds alone. */
export async function takeLocks(session: Session, request: LockRequest): Promise<number> {
  const { users, catalog } = request;
  const ofUsers = users === 'all' ? [ALL_USERS] : [...new Set(users.map(numberOf))].sort((a, b) => a - b);
  const numbers = catalog ? [...ofUsers, CATALOG] : ofUsers;
  await (session.dialect === 'postgres' ? takeAdvisory : takeRows)(session, numbers, request);
  return numbers[0] as number;
}

/** Whether the row still has the stamp of a transaction that has ended. */
export async function hasStamp(session: Session, number: number, stamp: string): Promise<boolean> {
  return (await session.all(sql`SELECT 1 FROM {auth_locks} WHERE id = ${number} AND stamp = ${stamp}`)).length > 0;
}

function numberOf(userId: string): number {
  return CATALOG + 1 + (hashOf(userId) % USER_NUMBERS);
}

function hashOf(text: string): number {
  return createHash('sha256').update(text).digest().readUInt32BE() >>> 1;
}

async function takeAdvisory(session: Session, numbers: number[], { users, waits }: LockRequest): Promise<void> {
  // The first of an advisory lock's two keys keeps ours apart from the app's, and from those of another store.
  const store = hashOf(tablePath(session.dataSource, 'auth_revision').join('.'));
  const take = (suffix: string, list: number[]): Sql => sql`(
    SELECT bool_and(${new Sql(`pg_${waits ? '' : 'try_'}advisory_xact_lock${suffix}`)}(${store}, number)::text <> 'false')
    FROM unnest(${`{${list.join()}}`}::integer[]) number)`;
  const taken =
    users === 'all' ? take('', numbers) : sql`CASE WHEN ${take('_shared', [ALL_USERS])} THEN ${take('', numbers)} END`;
  const [row] = await session.all<{ taken: boolean | null }>(sql`SELECT ${taken} AS taken`);
  if (row?.taken !== true) throw Object.assign(new Error('A lock is taken.'), { code: '55P03' });
}

async function takeRows(session: Session, numbers: number[], { users, waits, stamp }: LockRequest): Promise<void> {
  // Only MariaDB can be told not to wait at all. The comment also keeps a lock from counting as a change to take back.
  const prefix = waits ? sql`/* lock */` : sql`/*M! SET STATEMENT innodb_lock_wait_timeout = 0 FOR */`;
  const shared =
    users !== 'all' &&
    (await session.all(sql`${prefix} SELECT id FROM {auth_locks} WHERE id = ${ALL_USERS} LOCK IN SHARE MODE`)).length >
      0;
  // If the table has been emptied, this puts the first row back.
  const rows = [...new Set(shared ? numbers : [ALL_USERS, ...numbers])].map((number) => sql`${[number, stamp]}`);
  await session.run(
    sql`${prefix} INSERT INTO {auth_locks} (id, stamp) VALUES ${join(rows, ', ')} ON DUPLICATE KEY UPDATE stamp = ${stamp}`,
  );
}
