import type { DataSource, EntityManager, EntitySubscriberInterface, QueryRunner } from 'typeorm';
import { subscribeFirst } from '../internals/data-source.js';
import { depthOf } from '../internals/transactions.js';
import { dialectOf } from '../sql/dialect.js';
import { Session } from '../sql/session.js';
import { reopenForRollback } from './ended-transaction.js';
import { JoinedTransaction } from './joined-transaction.js';

interface Event {
  queryRunner: QueryRunner;
}

/**
 * Follows the app's transactions that our writes have joined, so that each write learns how it ended.
 *
 * SQLite has one runner for everything, so there only the manager tells one use from another. Each `createQueryRunner()`
 * gives that runner a new manager, which is the one that TypeORM hands to transactions and subscribers from then on.
 */
export class JoinedTransactions implements EntitySubscriberInterface {
  readonly #open = new WeakMap<QueryRunner, JoinedTransaction>();
  /** Between TypeORM's hooks a transaction still counts as active, but a write would land outside it. */
  readonly #ending = new WeakSet<QueryRunner>();
  /** The runners whose last use was a transaction, and whether it was committed. */
  readonly #ended = new WeakMap<QueryRunner, boolean>();
  readonly #serializable = new WeakSet<QueryRunner>();
  readonly #isShared: boolean;
  /** On SQLite, what each manager was handed out for, and how that ended. */
  readonly #uses = new WeakMap<EntityManager, 'no transaction' | 'committed' | 'rolled back'>();
  /** On SQLite, that of the latest transaction. */
  #manager: EntityManager | undefined;

  constructor(
    private readonly dataSource: DataSource,
    private readonly timeouts: { lockMs: number; statementMs: number },
  ) {
    this.#isShared = dialectOf(dataSource) === 'sqlite';
    this.subscribe();
  }

  isJoinable(runner: QueryRunner): boolean {
    return runner.isTransactionActive && !runner.isReleased && !this.#ending.has(runner);
  }

  /** Whether the manager is busy with something that is no transaction, as with `repository.insert()`. */
  isOutsideTransactions(runner: QueryRunner, manager: EntityManager): boolean {
    return !runner.isTransactionActive && (!this.#ended.has(runner) || this.#uses.get(manager) === 'no transaction');
  }

  hasCommitted(runner: QueryRunner, manager: EntityManager): boolean {
    if (runner.isTransactionActive) return false;
    return this.#uses.has(manager) ? this.#uses.get(manager) === 'committed' : this.#ended.get(runner) === true;
  }

  /** We hear of an event first, so on SQLite the app's subscribers get a manager that no transaction has had. */
  private noteUse({ queryRunner }: Event): void {
    if (!this.#isShared) this.#ended.delete(queryRunner);
    else if (!queryRunner.isTransactionActive && this.#uses.get(queryRunner.manager) !== 'no transaction')
      this.#uses.set(this.dataSource.createQueryRunner().manager, 'no transaction');
  }

  readonly beforeInsert = (event: Event): void => this.noteUse(event);
  readonly afterInsert = this.beforeInsert;
  readonly beforeUpdate = this.beforeInsert;
  readonly afterUpdate = this.beforeInsert;
  readonly beforeRemove = this.beforeInsert;
  readonly afterRemove = this.beforeInsert;
  readonly beforeSoftRemove = this.beforeInsert;
  readonly afterSoftRemove = this.beforeInsert;
  readonly beforeRecover = this.beforeInsert;
  readonly afterRecover = this.beforeInsert;

  afterTransactionStart({ queryRunner }: Event): void {
    if (!this.#isShared || depthOf(queryRunner) > 1) return;
    if (this.#uses.has(queryRunner.manager)) this.dataSource.createQueryRunner();
    this.#manager = queryRunner.manager;
  }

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
    const isKept = committed && !transaction?.isAborted;
    this.#ended.set(runner, isKept);
    if (this.#manager) this.#uses.set(this.#manager, isKept ? 'committed' : 'rolled back');
    return transaction;
  }

  /** A data source that is initialised again starts with a new list. */
  private subscribe(): void {
    // First, so that no subscriber of the app's can check before we know of a commit, or throw before we hear of it.
    subscribeFirst(this.dataSource, this);
  }
}
