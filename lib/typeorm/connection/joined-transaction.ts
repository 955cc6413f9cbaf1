import type { QueryRunner } from 'typeorm';
import type { Session } from '../sql/session.js';
import { sql } from '../sql/sql.js';
import { dropBeforeImages, keepBeforeImages } from './sqlite-before-images.js';
import { WriteQueue } from './write-queue.js';

export type OnEnd = (committed: boolean) => void;

/** One of the app's transactions, from our first write in it to its end. */
export class JoinedTransaction {
  readonly #queue: WriteQueue;
  /** Our writes so far, each with the depth of the innermost savepoint that could still undo it. */
  #writes: { depth: number; onEnd: OnEnd }[] = [];
  #aborted = false;

  constructor(
    private readonly session: Session,
    timeoutMs: number,
  ) {
    this.#queue = new WriteQueue(timeoutMs);
  }

  /** A savepoint keeps the write all or nothing, even when the app catches its error and commits. */
  write<T>(work: (session: Session) => Promise<T>, onEnd: OnEnd): Promise<T> {
    const { session } = this;
    return this.#queue.run(async () => {
      if (session.dialect === 'sqlite') await keepBeforeImages(session);
      await session.run(sql`SAVEPOINT authz_write`);
      try {
        const result = await work(session);
        await session.run(sql`RELEASE SAVEPOINT authz_write`);
        this.#writes.push({ depth: depthOf(session.runner), onEnd });
        return result;
      } catch (error) {
        // If this fails as well, the server has already ended the whole transaction.
        await session.run(sql`ROLLBACK TO SAVEPOINT authz_write`).catch(() => (this.#aborted = true));
        throw error;
      }
    });
  }

  /** A write that the app did not wait for must end inside the transaction, not half outside it. */
  async beforeEnd(commits: boolean): Promise<void> {
    const { session } = this;
    await this.#queue.drained();
    if (!commits || depthOf(session.runner) > 1) return;
    if (session.dialect === 'sqlite') await dropBeforeImages(session);
    // After a failed statement, PostgreSQL takes COMMIT for ROLLBACK and reports no error.
    if (session.dialect === 'postgres') await session.run(sql`SELECT 1`).catch(() => (this.#aborted = true));
  }

  /** TypeORM calls the same hooks for a savepoint as for the transaction. */
  afterEnd(committed: boolean): void {
    const depth = this.session.runner.isTransactionActive ? depthOf(this.session.runner) : 0;
    const inner = this.#writes.filter((write) => write.depth > depth);
    if (committed && depth > 0) {
      for (const write of inner) write.depth = depth;
      return;
    }
    this.#writes = this.#writes.filter((write) => write.depth <= depth);
    const kept = committed && !this.#aborted;
    for (const { onEnd } of kept ? inner : inner.reverse()) onEnd(kept);
  }
}

function depthOf(runner: QueryRunner): number {
  return (runner as QueryRunner & { transactionDepth: number }).transactionDepth;
}
