import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { invalidArgument } from '../../errors/arguments.js';
import { lockTimeout } from '../../errors/deadline.js';
import { dialectOf, isDeadlock, isLockTimeout } from '../sql/dialect.js';
import type { Session } from '../sql/session.js';
import { type Connections, PooledConnections, SharedConnection, type Work } from './connections.js';
import { transactionEnded } from './ended-transaction.js';
import type { OnEnd } from './joined-transaction.js';
import { JoinedTransactions } from './joined-transactions.js';
import { WriteQueue } from './write-queue.js';

const MAX_TRIES = 4;

export interface DatabaseTimeouts {
  readMs: number;
  lockMs: number;
}

export interface TransactOptions {
  manager?: unknown;
  onEnd?: OnEnd;
  /** Whether the work takes the writers' lock, and so had better wait its turn without a connection. Default `true`. */
  queued?: boolean;
}

/** The app's data source, with reads and transactions that behave alike on every database and never hang. */
export class Database {
  readonly #connections: Connections;
  readonly #joined: JoinedTransactions;
  readonly #queue: WriteQueue;
  readonly #statementMs: number;

  constructor(
    readonly dataSource: DataSource,
    readonly timeouts: DatabaseTimeouts,
  ) {
    const { readMs, lockMs } = timeouts;
    const shared = dialectOf(dataSource) === 'sqlite';
    this.#statementMs = lockMs + readMs;
    this.#connections = shared ? new SharedConnection(dataSource, lockMs) : new PooledConnections(dataSource, readMs);
    this.#joined = new JoinedTransactions(dataSource, { lockMs, statementMs: this.#statementMs });
    this.#queue = new WriteQueue(lockMs);
  }

  /** Whether a write would have to wait for a transaction on SQLite's one connection. */
  get isOccupied(): boolean {
    return this.#connections instanceof SharedConnection && this.dataSource.createQueryRunner().isTransactionActive;
  }

  owns(manager: unknown): manager is EntityManager {
    // eslint-disable-next-line @typescript-eslint/no-deprecated -- TypeORM 0.3 has only `connection`
    return (Object(manager) as Partial<EntityManager>).connection === this.dataSource;
  }

  read<T>(work: Work<T>): Promise<T> {
    return this.#connections.forReading(work);
  }

  /** A connection with no transaction, on which each statement may take `statementMs`. */
  connect<T>(work: Work<T>, statementMs: number): Promise<T> {
    return this.#connections.forWriting(work, statementMs);
  }

  /** Runs `work` all or nothing: in the transaction of `manager`, or else in one of its own. */
  async transact<T>(work: Work<T>, { manager, onEnd = () => undefined, queued = true }: TransactOptions): Promise<T> {
    const runner = this.runnerOf(manager);
    try {
      if (runner) return await this.#joined.on(runner).write(work, onEnd);
      const alone = (): Promise<T> =>
        this.connect((session) => retrying(() => inTransaction(session, work, onEnd)), this.#statementMs);
      return await (queued ? this.#queue.run(alone) : alone());
    } catch (error) {
      throw isLockTimeout(error) ? lockTimeout(this.timeouts.lockMs, error) : error;
    }
  }

  /** `undefined` for no manager, and for the data source's own, which is in no transaction. */
  private runnerOf(manager: unknown): QueryRunner | undefined {
    if (manager === undefined) return undefined;
    if (!this.owns(manager)) {
      throw invalidArgument('"manager"', 'an EntityManager of the data source that AuthzModule uses', manager);
    }
    const { queryRunner } = manager;
    if (!queryRunner || this.#joined.isJoinable(queryRunner)) return queryRunner;
    throw transactionEnded();
  }
}

/** The server ends a deadlock by rolling one side back, which can then simply start again. */
async function retrying<T>(transaction: () => Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await transaction();
    } catch (error) {
      if (tries === MAX_TRIES || !isDeadlock(error)) throw error;
    }
  }
}

export async function inTransaction<T>(session: Session, work: Work<T>, onEnd?: OnEnd): Promise<T> {
  const { runner } = session;
  let result: T;
  try {
    // Under a stricter default, a writer who had to wait would fail on PostgreSQL and lock whole ranges on MySQL.
    await session.bounded(runner.startTransaction(session.dialect === 'sqlite' ? undefined : 'READ COMMITTED'));
    result = await work(session);
    await session.bounded(runner.commitTransaction()).catch((error: unknown) => {
      // The error of a subscriber that ran after the commit does not undo the commit.
      if (runner.isTransactionActive) throw error;
    });
  } catch (error) {
    await session.bounded(runner.rollbackTransaction()).catch(() => session.disconnect());
    onEnd?.(false);
    throw error;
  }
  onEnd?.(true);
  return result;
}
