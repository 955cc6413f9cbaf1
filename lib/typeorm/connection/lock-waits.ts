import type { DataSource } from 'typeorm';
import type { Session } from '../sql/session.js';
import { Sql, sql } from '../sql/sql.js';

/** What is known of a transaction once its waits are limited. */
export interface Limited {
  /** Whether it fails, or locks, on reading what others commit after its start. It has to keep them from committing. */
  isStrict: boolean;
}

interface MysqlServer {
  isSerializable: boolean;
  /** From MariaDB 11.6 on, a locking read fails on a row that is newer than the snapshot, unless this is switched off. */
  hasSnapshotIsolation: boolean;
}

const servers = new WeakMap<DataSource, MysqlServer>();

/** Limits each wait for a lock in `work`. The limit is put back, because the connection and perhaps the transaction are the app's. */
export async function withLockTimeout<T>(
  session: Session,
  ms: number,
  work: (limited: Limited) => Promise<T>,
): Promise<T> {
  if (session.dialect === 'sqlite') return work({ isStrict: true });
  const { isStrict, restore } = await (session.dialect === 'postgres' ? limitPostgres : limitMysql)(session, ms);
  try {
    return await work({ isStrict });
  } finally {
    // On a broken connection or in a failed transaction this fails too, and would hide why.
    if (restore) await session.run(restore).catch(() => undefined);
  }
}

async function limitPostgres(session: Session, ms: number): Promise<Limited & { restore?: Sql }> {
  if (!session.joined) {
    await session.run(new Sql(`SET LOCAL lock_timeout = ${BigInt(Math.ceil(ms))}`));
    return { isStrict: false };
  }
  const [row] = await session.all<{ before: string; isolation: string }>(sql`
    SELECT current_setting('lock_timeout') AS before, current_setting('transaction_isolation') AS isolation,
      set_config('lock_timeout', ${String(Math.ceil(ms))}, true)`);
  return {
    isStrict: row?.isolation.startsWith('read ') !== true,
    restore: sql`SELECT set_config('lock_timeout', ${row?.before ?? '0'}, true)`,
  };
}

async function limitMysql(session: Session, ms: number): Promise<Limited & { restore: Sql }> {
  const limit = sql`SET @authz_wait = @@innodb_lock_wait_timeout, innodb_lock_wait_timeout = ${Math.ceil(ms / 1000)}`;
  const restore = sql`SET innodb_lock_wait_timeout = @authz_wait`;
  const server = session.joined ? await serverOf(session) : undefined;
  const isStrict = server?.isSerializable === true;
  if (!server?.hasSnapshotIsolation || isStrict) {
    await session.run(limit);
    return { isStrict, restore };
  }
  await session.run(sql`${limit}, @authz_snapshot = @@innodb_snapshot_isolation, innodb_snapshot_isolation = 0`);
  return { isStrict, restore: sql`${restore}, innodb_snapshot_isolation = @authz_snapshot` };
}

async function serverOf(session: Session): Promise<MysqlServer> {
  let server = servers.get(session.dataSource);
  if (server) return server;
  const rows = await session.all<{ Variable_name: string; Value: string }>(
    sql`SHOW VARIABLES WHERE Variable_name IN ('tx_isolation', 'transaction_isolation', 'innodb_snapshot_isolation')`,
  );
  server = {
    isSerializable: rows.some(({ Value }) => Value === 'SERIALIZABLE'),
    hasSnapshotIsolation: rows.some(({ Variable_name }) => Variable_name === 'innodb_snapshot_isolation'),
  };
  servers.set(session.dataSource, server);
  return server;
}
