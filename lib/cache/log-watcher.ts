import { performance } from 'node:perf_hooks';
import type { Written } from '../rbac/grants/grant-source.js';
import type { GroupPermissionRepository } from '../rbac/storage/group-permission.repository.js';
import { withDeadline } from '../utils/deadline.js';
import { History, HISTORY_LENGTH } from './history.js';
import type { Touched } from './touched.js';

interface Look {
  startedAt: number;
  done: Promise<void>;
  next?: Promise<void>;
}

/**
 * Keeps the history up with the change log, on demand and with one query at a time. A look counts from when it
 * began, because it may have missed whatever was committed while it ran.
 */
export class LogWatcher {
  readonly history = new History();
  /** When the last finished look began. */
  #lookedAt = -Infinity;
  /** When this instance last wrote something that the history lacks. */
  #wroteAt = -Infinity;
  #running: Look | undefined;

  constructor(
    private readonly repository: Pick<GroupPermissionRepository, 'readLog'>,
    private readonly timeoutMs: number,
    private readonly onStale: (touched: Touched) => void,
  ) {}

  /** Whether the history has every commit from before `time`, and all of this instance's own. */
  hasLookedAfter(time: number): boolean {
    return this.#lookedAt > time && this.#lookedAt > this.#wroteAt;
  }

  /** Resolves when the history has every commit from before `time`, and this instance's own so far. */
  lookAfter(time: number): Promise<void> {
    if (this.hasLookedAfter(time)) return Promise.resolve();
    const running = this.#running;
    if (!running) return this.look();
    if (running.startedAt > Math.max(time, this.#wroteAt)) return running.done;
    // One look at a time, so that they cannot finish out of order. All who came too late for this one share the next.
    return (running.next ??= Promise.allSettled([running.done]).then(() => this.#running?.done ?? this.look()));
  }

  /** Nobody waits for this look. If it fails, the check that needs one tries again and reports why. */
  lookAhead(): void {
    if (!this.#running) this.look().catch(() => undefined);
  }

  /** A write that follows straight on the head needs no look. Any other makes the next check look first. */
  wrote({ revision, entries }: Written, committed: boolean): void {
    const follows = committed && !this.#running && entries[0]?.previousStamp === this.history.head?.stamp;
    if (follows) this.onStale(this.history.advance(revision, entries));
    else this.#wroteAt = performance.now();
  }

  private look(): Promise<void> {
    const startedAt = performance.now();
    const done = this.read(startedAt).finally(() => (this.#running = undefined));
    this.#running = { startedAt, done };
    return done;
  }

  private async read(startedAt: number): Promise<void> {
    const reading = this.repository.readLog(this.history.head?.number ?? 0, HISTORY_LENGTH);
    const { revision, entries } = await withDeadline(reading, this.timeoutMs);
    this.onStale(this.history.advance(revision, entries));
    this.#lookedAt = startedAt;
  }
}
