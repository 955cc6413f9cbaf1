import type { DataSource } from 'typeorm';
import type { Session } from '../sql/session.js';
import { sql } from '../sql/sql.js';

export interface MysqlServer {
  /** Only MariaDB has `SET STATEMENT`. It is told by a variable that MySQL lacks. */
  isMariaDb: boolean;
  isSerializable: boolean;
  /** Whether a statement can fail at once on a lock that is taken, and leave its transaction alive. */
  canTryLocks: boolean;
  /** From MariaDB 11.6 on, a locking read fails on a row that is newer than the snapshot, unless this is switched off. */
  hasSnapshotIsolation: boolean;
}

const servers = new WeakMap<DataSource, MysqlServer>();

/** It is asked once for each data source. */
export async function serverOf(session: Session): Promise<MysqlServer> {
  let server = servers.get(session.dataSource);
  if (server) return server;
  const rows = await session.all<{ Variable_name: string; Value: string }>(sql`
    SHOW VARIABLES
    WHERE Variable_name IN ('in_transaction', 'tx_isolation', 'transaction_isolation', 'innodb_snapshot_isolation')
      OR (Variable_name = 'innodb_rollback_on_timeout' AND Value = 'ON')`);
  const has = (name: string): boolean => rows.some(({ Variable_name }) => Variable_name === name);
  server = {
    isMariaDb: has('in_transaction'),
    isSerializable: rows.some(({ Value }) => Value === 'SERIALIZABLE'),
    canTryLocks: has('in_transaction') && !has('innodb_rollback_on_timeout'),
    hasSnapshotIsolation: has('innodb_snapshot_isolation'),
  };
  servers.set(session.dataSource, server);
  return server;
}
