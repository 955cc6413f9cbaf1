import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import { AuthzError } from '../../errors/authz.error.js';
import { lockTimeout } from '../../errors/storage.errors.js';
import { invalidArgument } from '../../utils/arguments.js';
import { checkDataSource, dataSourceOf } from '../internals/data-source.js';
import { dialectOf, isDeadlock, isLockTimeout } from '../sql/dialect.js';
import { Session } from '../sql/session.js';
import { type Connections, PooledConnections, SharedConnection, type Work } from './connections.js';
import { hasUntrackedTransaction, transactionEnded } from './ended-transaction.js';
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
  readonly #askingOf = new WeakMap<QueryRunner, Promise<boolean>>();

  constructor(
    readonly dataSource: DataSource,
    readonly timeouts: DatabaseTimeouts,
    /** Whether the library opened it, for the `database` option. */
    private readonly isOwn = false,
  ) {
    const { readMs, lockMs } = timeouts;
    const shared = dialectOf(dataSource) === 'sqlite';
    checkDataSource(dataSource);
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
    return dataSourceOf(manager) === this.dataSource;
  }

  hasCommitted(manager: unknown): boolean {
    return this.owns(manager) && manager.queryRunner !== undefined && this.#joined.hasCommitted(manager.queryRunner);
  }

  /** For work that was done in the app's transaction, and must not go with it. */
  repeatAfterRollback({ runner }: Session, work: Work<unknown>): void {
    this.#joined.on(runner).repeatAfterRollback(work);
  }

  read<T>(work: Work<T>): Promise<T> {
    return this.#connections.forReading(work);
  }

  /** In the transaction of `manager`, if it has one. It throws at once for a manager that will not do. */
  readThrough<T>(manager: unknown, work: Work<T>): Promise<T> {
    const runner = this.runnerOf(manager);
    if (!runner || this.#joined.isOutsideTransactions(runner)) return this.read(work);
    if (!this.#joined.isJoinable(runner)) throw transactionEnded();
    return work(new Session(this.dataSource, runner, { joined: true }));
  }

  /** A connection with no transaction, on which each statement may take `statementMs`. */
  connect<T>(work: Work<T>, statementMs: number): Promise<T> {
    return this.#connections.forWriting(work, statementMs);
  }

  /** Runs `work` all or nothing: in the transaction of `manager`, or else in one of its own. */
  async transact<T>(work: Work<T>, { manager, onEnd = () => undefined, queued = true }: TransactOptions): Promise<T> {
    const runner = this.runnerOf(manager);
    try {
      if (runner && this.#joined.isJoinable(runner)) return await this.#joined.on(runner).write(work, onEnd);
      const alone = (): Promise<T> =>
        this.connect((session) => retrying(() => inTransaction(session, work, onEnd)), this.#statementMs);
      const inTurn = queued ? (): Promise<T> => this.#queue.run(alone) : alone;
      return await (runner ? this.beside(runner, inTurn) : inTurn());
    } catch (error) {
      throw isLockTimeout(error) ? lockTimeout(this.timeouts.lockMs, error) : error;
    }
  }

  /** For a runner in no transaction, as a subscriber gets from `insert()`. Not on it: the app may release it at any time. */
  private async beside<T>(runner: QueryRunner, write: () => Promise<T>): Promise<T> {
    if (!this.#joined.isOutsideTransactions(runner)) throw transactionEnded();
    // The subscribers of an insert of many rows all come at once, and share one question.
    let asking = this.#askingOf.get(runner);
    if (!asking) {
      asking = hasUntrackedTransaction(new Session(this.dataSource, runner, { timeoutMs: this.#statementMs }));
      this.#askingOf.set(runner, (asking = asking.finally(() => this.#askingOf.delete(runner))));
    }
    if (await asking) throw transactionEnded();
    return write().finally(() => this.#joined.noteUse({ queryRunner: runner }));
  }

  /** `undefined` for no manager, and for the data source's own, which is in no transaction. */
  private runnerOf(manager: unknown): QueryRunner | undefined {
    if (manager === undefined) return undefined;
    if (this.isOwn) {
      throw new AuthzError(
        'invalid_argument',
        '"manager" cannot be used with the "database" option, whose connection is in none of your transactions. Leave it out.',
      );
    }
    if (!this.owns(manager)) {
      throw invalidArgument('"manager"', 'an EntityManager of the data source that AuthzModule uses', manager);
    }
    return manager.queryRunner;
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
