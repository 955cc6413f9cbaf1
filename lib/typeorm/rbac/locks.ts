import { randomInt } from 'node:crypto';
import type { Revision } from '../../rbac/storage/records.js';
import { tablePath } from '../sql/dialect.js';
import type { Session } from '../sql/session.js';
import { idList, join, sql, Sql } from '../sql/sql.js';
import { REVISION_AS_SUBQUERIES, REVISION_COLUMNS, type RevisionRow, toRevision } from './revision.js';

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
}

export interface Locked {
  /** A revision from just before the locks were taken, if they were not waited for. */
  before?: Revision;
}

type RevisionIfAny = RevisionRow | { head: null };

/** Takes the locks in the one order that all writers keep. */
export async function takeLocks(session: Session, request: LockRequest): Promise<Locked> {
  const { users, catalog } = request;
  const ofUsers = users === 'all' ? [ALL_USERS] : [...new Set(users.map(numberOf))].sort((a, b) => a - b);
  const numbers = catalog ? [...ofUsers, CATALOG] : ofUsers;
  const row = await (session.dialect === 'postgres' ? takeAdvisory : takeRows)(session, numbers, request);
  return { before: row && row.head !== null && !request.waits ? toRevision(row) : undefined };
}

/** On MySQL, a row that only this transaction has. If the server ends it by itself, it shows how. */
export async function addMark(session: Session): Promise<number> {
  const mark = -randomInt(1, 2 ** 31);
  await session.run(sql`INSERT INTO {auth_locks} (id) VALUES (${mark})`);
  return mark;
}

export async function hasMark(session: Session, mark: number): Promise<boolean> {
  return (await session.all(sql`SELECT id FROM {auth_locks} WHERE id = ${mark}`)).length > 0;
}

export async function removeMark(session: Session, mark: number): Promise<void> {
  await session.run(sql`DELETE FROM {auth_locks} WHERE id = ${mark}`);
}

function numberOf(userId: string): number {
  return CATALOG + 1 + (hashOf(userId) % USER_NUMBERS);
}

/** FNV-1a, in 31 bits. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return hash >>> 1;
}

async function takeAdvisory(
  session: Session,
  numbers: number[],
  { users, waits }: LockRequest,
): Promise<RevisionIfAny> {
  // The first of an advisory lock's two keys keeps ours apart from the app's, and from those of another store.
  const store = hashOf(tablePath(session.dataSource, 'auth_revision').join('.'));
  const take = (suffix: string, list: number[]): Sql => sql`(
    SELECT bool_and(${new Sql(`pg_${waits ? '' : 'try_'}advisory_xact_lock${suffix}`)}(${store}, number)::text <> 'false')
    FROM unnest(${`{${list.join()}}`}::integer[]) number)`;
  const taken =
    users === 'all' ? take('', numbers) : sql`CASE WHEN ${take('_shared', [ALL_USERS])} THEN ${take('', numbers)} END`;
  const [row] = await session.all<RevisionIfAny & { taken: boolean | null }>(
    sql`SELECT ${taken} AS taken, ${REVISION_COLUMNS} FROM (SELECT 1) one LEFT JOIN {auth_revision} ON true`,
  );
  if (row?.taken !== true) throw Object.assign(new Error('A lock is taken.'), { code: '55P03' });
  return row;
}

async function takeRows(
  session: Session,
  numbers: number[],
  { users, waits }: LockRequest,
): Promise<RevisionIfAny | undefined> {
  // Only MariaDB can be told not to wait at all. The comment also keeps a lock from counting as a change to take back.
  const prefix = waits ? sql`/* lock */` : sql`/*M! SET STATEMENT innodb_lock_wait_timeout = 0 FOR */`;
  const share = sql`FROM {auth_locks} WHERE id = ${ALL_USERS} LOCK IN SHARE MODE`;
  // In subqueries, which the lock does not reach. In the app's transaction they could start its snapshot, or lock.
  const columns = session.joined ? sql`NULL AS head` : REVISION_AS_SUBQUERIES;
  const [shared] = users === 'all' ? [] : await session.all<RevisionIfAny>(sql`${prefix} SELECT ${columns} ${share}`);
  // If the table has been emptied, this puts the first row back.
  const rows = [...new Set(shared ? numbers : [ALL_USERS, ...numbers])].map((number) => idList([number]));
  await session.run(
    sql`${prefix} INSERT INTO {auth_locks} (id) VALUES ${join(rows, ', ')} ON DUPLICATE KEY UPDATE id = id`,
  );
  return shared;
}
