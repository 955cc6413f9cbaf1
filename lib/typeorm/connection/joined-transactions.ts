import type { DataSource, EntitySubscriberInterface, QueryRunner } from 'typeorm';
import { Session } from '../sql/session.js';
import { JoinedTransaction } from './joined-transaction.js';

interface Event {
  queryRunner: QueryRunner;
}

/** Follows the app's transactions that our writes have joined, so that each write learns how it ended. */
export class JoinedTransactions implements EntitySubscriberInterface {
  readonly #open = new WeakMap<QueryRunner, JoinedTransaction>();

  constructor(
    private readonly dataSource: DataSource,
    private readonly timeouts: { lockMs: number; statementMs: number },
  ) {}

  on(runner: QueryRunner): JoinedTransaction {
    const { subscribers } = this.dataSource;
    // First, so that no subscriber of the app's can check before we know of a commit, or throw before we hear of it.
    if (!subscribers.includes(this)) subscribers.unshift(this);
    let transaction = this.#open.get(runner);
    if (!transaction) {
      const session = new Session(this.dataSource, runner, { joined: true, timeoutMs: this.timeouts.statementMs });
      this.#open.set(runner, (transaction = new JoinedTransaction(session, this.timeouts.lockMs)));
    }
    return transaction;
  }

  beforeTransactionCommit({ queryRunner }: Event): Promise<void> | undefined {
    return this.#open.get(queryRunner)?.beforeEnd(true);
  }

  beforeTransactionRollback({ queryRunner }: Event): Promise<void> | undefined {
    return this.#open.get(queryRunner)?.beforeEnd(false);
  }

  afterTransactionCommit({ queryRunner }: Event): void {
    this.afterEnd(queryRunner, true);
  }

  afterTransactionRollback({ queryRunner }: Event): void {
    this.afterEnd(queryRunner, false);
  }

  private afterEnd(runner: QueryRunner, committed: boolean): void {
    const transaction = this.#open.get(runner);
    if (!runner.isTransactionActive) this.#open.delete(runner);
    transaction?.afterEnd(committed);
  }
}
