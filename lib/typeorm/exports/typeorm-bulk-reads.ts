import { Injectable } from '@nestjs/common';
import { BulkReads } from '../../rbac/exports/bulk-reads.js';
import type { Snapshot, SnapshotOptions } from '../../rbac/exports/snapshot.js';
import { GroupPermissionRepository } from '../../rbac/storage/group-permission.repository.js';
import { Writer } from '../../rbac/writing/writer.js';
import type { Work } from '../connection/connections.js';
import type { Session } from '../sql/session.js';
import { sql } from '../sql/sql.js';
import { Storage } from '../storage.js';
import { readSnapshot } from './read-snapshot.js';

/** One statement reads all links, which takes longer than a check may. */
const STATEMENT_MS = 60_000;

/** A scan that cannot be avoided then looks costly enough to compile, which takes longer than the scan. */
const BY_INDEX = sql`
  SELECT set_config('enable_seqscan', 'off', true), set_config('enable_bitmapscan', 'off', true), set_config('jit', 'off', true)`;

@Injectable()
export class TypeOrmBulkReads extends BulkReads {
  #last: Promise<unknown> = Promise.resolve();

  constructor(
    writer: Writer,
    private readonly repository: GroupPermissionRepository,
    private readonly storage: Storage,
  ) {
    super(writer);
  }

  /** One at a time, so that any number of downloads take one connection of the app's pool. */
  override snapshot(options: SnapshotOptions): Promise<Snapshot> {
    const { database } = this.storage;
    if (!database || !this.repository.concurrent) return super.snapshot(options);
    const snapshot = this.#last.then(() =>
      database.connect(
        (session) => atOneMoment(session, () => readSnapshot(session, options)),
        Math.max(STATEMENT_MS, database.timeouts.readMs),
      ),
    );
    this.#last = Promise.allSettled([snapshot]).then(() => undefined);
    return snapshot;
  }
}

/** A transaction that takes no lock and leaves nothing on its connection, so it suits a read-only role and PgBouncer. */
async function atOneMoment<T>(session: Session, work: Work<T>): Promise<T> {
  const { runner, dialect } = session;
  try {
    await session.bounded(runner.startTransaction(dialect === 'sqlite' ? undefined : 'REPEATABLE READ'));
    // Just after an import, the planner takes a table for small, and would scan all of it for each page.
    if (dialect === 'postgres') await session.all(BY_INDEX);
    const result = await work(session);
    await session.bounded(runner.commitTransaction());
    return result;
  } catch (error) {
    await session.bounded(runner.rollbackTransaction()).catch(() => session.disconnect());
    throw error;
  }
}
