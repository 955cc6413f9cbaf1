import type { DataSource, EntitySubscriberInterface, QueryRunner } from 'typeorm';
import { subscribeFirst } from '../internals/data-source.js';
import { Session } from '../sql/session.js';
import { reopenForRollback } from './ended-transaction.js';
import { JoinedTransaction } from './joined-transaction.js';

interface Event {
  queryRunner: QueryRunner;
}

/** Follows the app's transactions that our writes have joined, so that each write learns how it ended. */
export class JoinedTransactions implements EntitySubscriberInterface {
  readonly #open = new WeakMap<QueryRunner, JoinedTransaction>();
  /** Between TypeORM's hooks a transaction still counts as active, but a write would land outside it. */
  readonly #ending = new WeakSet<QueryRunner>();
  /** The runners whose last use was a transaction, and whether it was committed. */
  readonly #ended = new WeakMap<QueryRunner, boolean>();
  readonly #serializable = new WeakSet<QueryRunner>();

  constructor(
    private readonly dataSource: DataSource,
    private readonly timeouts: { lockMs: number; statementMs: number },
  ) {
    this.subscribe();
  }

  isJoinable(runner: QueryRunner): boolean {
    return runner.isTransactionActive && !runner.isReleased && !this.#ending.has(runner);
  }

  /** Whether the runner is busy with something that is no transaction, as with `repository.insert()`. */
  isOutsideTransactions(runner: QueryRunner): boolean {
    return !runner.isTransactionActive && !this.#ended.has(runner);
  }

  hasCommitted(runner: QueryRunner): boolean {
    return !runner.isTransactionActive && this.#ended.get(runner) === true;
  }

  /** SQLite has one runner for everything, so what its last transaction left on it has to be taken off again. */
  noteUse({ queryRunner }: Event): void {
    this.#ended.delete(queryRunner);
  }

  readonly beforeInsert = (event: Event): void => this.noteUse(event);
  readonly beforeUpdate = this.beforeInsert;
  readonly beforeRemove = this.beforeInsert;
  readonly beforeSoftRemove = this.beforeInsert;
  readonly beforeRecover = this.beforeInsert;

  /** MySQL does not tell the level of a running transaction, so we note the statement that sets it. */
  beforeQuery({ query, queryRunner }: Event & { query: string }): void {
    if (query === 'SET TRANSACTION ISOLATION LEVEL SERIALIZABLE') this.#serializable.add(queryRunner);
  }

  isSerializable(runner: QueryRunner): boolean {
    return this.#serializable.has(runner);
  }

  on(runner: QueryRunner): JoinedTransaction {
    this.subscribe();
    let transaction = this.#open.get(runner);
    if (!transaction) {
      const session = new Session(this.dataSource, runner, { joined: true, timeoutMs: this.timeouts.statementMs });
      this.#open.set(runner, (transaction = new JoinedTransaction(session, this.timeouts.lockMs)));
    }
    return transaction;
  }

  beforeTransactionCommit({ queryRunner }: Event): Promise<void> | undefined {
    this.#ending.add(queryRunner);
    return this.#open.get(queryRunner)?.beforeCommit();
  }

  beforeTransactionRollback({ queryRunner }: Event): Promise<void> | undefined {
    this.#ending.add(queryRunner);
    const transaction = this.#open.get(queryRunner);
    if (!transaction) reopenForRollback(new Session(this.dataSource, queryRunner));
    return transaction?.beforeRollback();
  }

  afterTransactionCommit({ queryRunner }: Event): Promise<void> | undefined {
    return this.afterEnd(queryRunner, true)?.afterCommit();
  }

  afterTransactionRollback({ queryRunner }: Event): Promise<void> | undefined {
    return this.afterEnd(queryRunner, false)?.afterRollback();
  }

  private afterEnd(runner: QueryRunner, committed: boolean): JoinedTransaction | undefined {
    const transaction = this.#open.get(runner);
    this.#ending.delete(runner);
    if (runner.isTransactionActive) return transaction;
    this.#open.delete(runner);
    this.#serializable.delete(runner);
    this.#ended.set(runner, committed && !transaction?.isAborted);
    return transaction;
  }

  /** A data source that is initialised again starts with a new list. */
  private subscribe(): void {
    // First, so that no subscriber of the app's can check before we know of a commit, or throw before we hear of it.
    subscribeFirst(this.dataSource, this);
  }
}
