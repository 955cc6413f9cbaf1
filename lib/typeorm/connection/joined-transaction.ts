import { Logger } from '@nestjs/common';
import { messageOf } from '../../utils/show.js';
import { checkDepthIsCounted, depthOf } from '../internals/transactions.js';
import type { Session } from '../sql/session.js';
import { sql } from '../sql/sql.js';
import type { Work } from './connections.js';
import { reopenForRollback, requireOpen } from './ended-transaction.js';
import { dropBeforeImages, keepBeforeImages } from './sqlite-before-images.js';
import { WriteQueue } from './write-queue.js';

export type OnEnd = (committed: boolean) => void;

/** One of the app's transactions, from our first write in it to its end. */
export class JoinedTransaction {
  readonly #queue: WriteQueue;
  /** Our writes so far, each with the depth of the innermost savepoint that could still undo it. */
  #writes: { depth: number; onEnd: OnEnd }[] = [];
  #aborted = false;
  /** What must hold however the transaction ends. */
  readonly #repeats: Work<unknown>[] = [];

  constructor(
    private readonly session: Session,
    timeoutMs: number,
  ) {
    this.#queue = new WriteQueue(timeoutMs);
  }

  /** Whether the server has rolled back what TypeORM takes for committed. */
  get isAborted(): boolean {
    return this.#aborted;
  }

  /** A savepoint keeps the write all or nothing, even when the app catches its error and commits. */
  write<T>(work: (session: Session) => Promise<T>, onEnd: OnEnd): Promise<T> {
    const { session } = this;
    return this.#queue.run(async () => {
      await requireOpen(session);
      if (session.dialect === 'sqlite') await keepBeforeImages(session);
      await session.run(sql`SAVEPOINT authz_write`);
      const before = session.changesAndFailures;
      try {
        checkDepthIsCounted(session.runner);
        const result = await work(session);
        await session.run(sql`RELEASE SAVEPOINT authz_write`);
        this.#writes.push({ depth: depthOf(session.runner), onEnd });
        return result;
      } catch (error) {
        // Going back also undoes what the app ran beside this write, so it is only for when there is something to undo.
        const ending =
          session.changesAndFailures === before
            ? sql`RELEASE SAVEPOINT authz_write`
            : sql`ROLLBACK TO SAVEPOINT authz_write`;
        // If this fails as well, the server has already ended the whole transaction.
        await session.run(ending).catch(() => (this.#aborted = true));
        throw error;
      }
    });
  }

  /** Through the queue, so that a write which the app did not wait for ends inside the transaction. */
  beforeCommit(): Promise<void> {
    const { session } = this;
    return this.#queue.runLast(async () => {
      if (depthOf(session.runner) > 1) return;
      if (session.dialect === 'sqlite') await dropBeforeImages(session);
      // After a failed statement, PostgreSQL takes COMMIT for ROLLBACK and reports no error.
      if (session.dialect === 'postgres') await session.run(sql`SELECT 1`).catch(() => (this.#aborted = true));
      // After a deadlock, so does MySQL.
      if (session.dialect === 'mysql') await requireOpen(session).catch(() => (this.#aborted = true));
    });
  }

  /** TypeORM calls the same hooks for a savepoint as for the transaction. */
  afterCommit(): Promise<void> | undefined {
    const { runner } = this.session;
    if (!runner.isTransactionActive) this.end(0, !this.#aborted);
    else for (const write of this.#writes) write.depth = Math.min(write.depth, depthOf(runner));
    return this.#aborted ? this.afterRollback() : undefined;
  }

  /** Not after it: on a lost connection ROLLBACK fails, no hook follows, and the writes are gone all the same. */
  beforeRollback(): Promise<void> {
    return this.#queue.runLast(() => {
      reopenForRollback(this.session);
      this.end(depthOf(this.session.runner), false);
    });
  }

  repeatAfterRollback(work: Work<unknown>): void {
    this.#repeats.push(work);
  }

  /** On the same connection, before the app gets on: the pool may have no other, and SQLite never has. */
  async afterRollback(): Promise<void> {
    for (const work of this.#repeats) {
      await work(this.session).catch((error: unknown) =>
        new Logger('Authz').error(`A revocation was rolled back, and could not be repeated: ${messageOf(error)}`),
      );
    }
  }

  private end(fromDepth: number, committed: boolean): void {
    const ended = this.#writes.filter(({ depth }) => depth >= fromDepth);
    this.#writes = this.#writes.filter(({ depth }) => depth < fromDepth);
    for (const { onEnd } of committed ? ended : ended.reverse()) onEnd(committed);
  }
}
