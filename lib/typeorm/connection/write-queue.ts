import { AuthzError } from '../../errors/authz.error.js';
import { lockTimeout } from '../../errors/storage.errors.js';

/**
 * Runs one write at a time, so that writers do not hold the connections that checks need. A queue that moves may be long;
 * one that stands still fails its waiters.
 */
export class WriteQueue {
  readonly #waiting = new Set<() => void>();
  #busy = false;
  #movedAt = 0;
  #idle: Promise<unknown> = Promise.resolve();

  constructor(private readonly timeoutMs: number) {}

  /** When a write last ended without having timed out. */
  get movedAt(): number {
    return this.#movedAt;
  }

  run<T>(work: () => Promise<T>): Promise<T> {
    return this.track(this.runInTurn(work));
  }

  /** Runs when all that is queued now has ended, one way or the other. This wait has no limit of its own. */
  runLast(work: () => void | Promise<void>): Promise<void> {
    return this.track(this.#idle.then(work));
  }

  private track<T>(result: Promise<T>): Promise<T> {
    this.#idle = Promise.allSettled([this.#idle, result]).then(() => undefined);
    return result;
  }

  private async runInTurn<T>(work: () => Promise<T>): Promise<T> {
    if (this.#busy) await this.turn();
    this.#busy = true;
    let stuck = false;
    try {
      return await work();
    } catch (error) {
      stuck = error instanceof AuthzError && error.code.endsWith('_timeout');
      throw error;
    } finally {
      if (!stuck) this.#movedAt = performance.now();
      const [next] = this.#waiting;
      if (next) next();
      else this.#busy = false;
    }
  }

  private turn(): Promise<void> {
    return new Promise((resolve, reject) => {
      const start = (): void => {
        this.#waiting.delete(start);
        clearTimeout(timer);
        resolve();
      };
      const check = (): void => {
        const left = this.#movedAt + this.timeoutMs - performance.now();
        if (left > 0) timer = setTimeout(check, left);
        else if (this.#waiting.delete(start)) reject(lockTimeout(this.timeoutMs));
      };
      let timer = setTimeout(check, this.timeoutMs);
      this.#waiting.add(start);
    });
  }
}
