import { performance } from 'node:perf_hooks';
import { setTimeout as pause } from 'node:timers/promises';
import { Logger } from '@nestjs/common';
import type { DataSource, QueryRunner } from 'typeorm';
import { storageTimeout } from '../../errors/storage.errors.js';
import { messageOf } from '../../utils/show.js';
import { connectThrough, giveBack, hasRoom, obtainFrom, type PoolConnection } from '../internals/pool.js';
import type { ReservePool } from './reserve-pool.js';

/** How long the app's full pool may leave a request unanswered before the reserve helps out. */
const PATIENCE_MS = 20;
/** A request to a pool cannot be taken back, so only this many are left with a full one. */
const MAX_REQUESTS = 16;
/** Between tries to open the reserve. */
const RETRY_MS = 1000;
/** How a pool that has been told not to queue, or not for long, says that it is full. */
const POOL_IS_FULL = /^(No connections available|Queue limit reached|timeout exceeded when trying to connect)/;

interface Waiter {
  since: number;
  isWrite: boolean;
  isOnReserve: boolean;
  serve(connection: PoolConnection): void;
  fail(error: unknown): void;
}

/**
 * Where we wait while the app's pool is full. Its transactions may hold every connection while they wait for us, so the
 * queue is served by that pool and by the reserve, whichever has a connection first.
 */
export class PoolQueue {
  readonly #waiting = new Set<Waiter>();
  /** Those that the app's pool has not answered, oldest first. */
  readonly #requests = new Set<{ since: number }>();
  #comingFromReserve = 0;
  #writesOnReserve = 0;
  #noReserveUntil = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly dataSource: DataSource,
    private readonly reserve: ReservePool,
    private readonly timeoutMs: number,
  ) {}

  /** For a runner that is about to connect. What it returns is to be called when the runner has been released. */
  admit(runner: QueryRunner, isWrite: boolean): (() => void) | undefined {
    if (this.#waiting.size === 0 && hasRoom(this.dataSource)) return undefined;
    let waiter: Waiter | undefined;
    const wait = (resolve: Waiter['serve'], reject: Waiter['fail']): void => {
      this.#waiting.add((waiter = this.waiter(isWrite, resolve, reject)));
      this.supply();
    };
    connectThrough(runner, () => new Promise(wait));
    return () => {
      if (!waiter?.isOnReserve) return;
      if (isWrite) this.#writesOnReserve--;
      this.reserve.returned();
      this.supply();
    };
  }

  private waiter(isWrite: boolean, resolve: Waiter['serve'], reject: Waiter['fail']): Waiter {
    const leaving =
      <T>(settle: (outcome: T) => void) =>
      (outcome: T): void => {
        clearTimeout(timer);
        this.#waiting.delete(waiter);
        settle(outcome);
      };
    const since = performance.now();
    const waiter: Waiter = { since, isWrite, isOnReserve: false, serve: leaving(resolve), fail: leaving(reject) };
    const timer = setTimeout(() => waiter.fail(storageTimeout(this.timeoutMs)), this.timeoutMs);
    return waiter;
  }

  private supply(): void {
    const { size } = this.#waiting;
    if (size === 0) return;
    while (this.#requests.size < Math.min(size, MAX_REQUESTS)) void this.askApp();
    const [oldest] = this.#requests;
    if (performance.now() >= Math.max((oldest?.since ?? 0) + PATIENCE_MS, this.#noReserveUntil)) {
      while (this.reserve.hasRoom && this.#comingFromReserve < size && this.nextForReserve()) void this.askReserve();
    }
    if (this.#timer) return;
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      this.supply();
    }, PATIENCE_MS).unref();
  }

  /** A write may wait for a transaction that waits for a check, so writes leave one connection to the checks. */
  private nextForReserve(): Waiter | undefined {
    const takesWrite = this.#writesOnReserve < Math.max(1, this.reserve.size - 1);
    for (const waiter of this.#waiting) if (takesWrite || !waiter.isWrite) return waiter;
    return undefined;
  }

  private async askApp(): Promise<void> {
    const request = { since: performance.now() };
    this.#requests.add(request);
    try {
      const connection = await obtainFrom(this.dataSource.driver);
      const [first] = this.#waiting;
      if (first) first.serve(connection);
      else giveBack(connection);
    } catch (error) {
      const [first] = this.#waiting;
      if (POOL_IS_FULL.test(messageOf(error))) await pause(5 * PATIENCE_MS, undefined, { ref: false });
      // Whoever came after the request is owed a try of their own.
      else if (first && first.since <= request.since) first.fail(error);
    }
    this.#requests.delete(request);
    this.supply();
  }

  private async askReserve(): Promise<void> {
    this.#comingFromReserve++;
    const connection = await this.reserve.take().catch((error: unknown) => this.doWithoutReserve(error));
    this.#comingFromReserve--;
    if (!connection) return;
    const waiter = this.nextForReserve();
    if (waiter) {
      waiter.isOnReserve = true;
      if (waiter.isWrite) this.#writesOnReserve++;
      waiter.serve(connection);
    } else {
      giveBack(connection);
      this.reserve.returned();
    }
  }

  private doWithoutReserve(error: unknown): undefined {
    if (performance.now() >= this.#noReserveUntil)
      new Logger('Authz').warn(`The pool is full, and no reserve connection could be opened: ${messageOf(error)}`);
    this.#noReserveUntil = performance.now() + RETRY_MS;
    return undefined;
  }
}
