import { performance } from 'node:perf_hooks';
import type { LoggedWrite } from '../rbac/storage/concurrent-writes.js';
import type { GroupPermissionRepository } from '../rbac/storage/group-permission.repository.js';
import type { LogEntry } from '../rbac/storage/records.js';
import { withDeadline } from '../utils/deadline.js';
import { History, HISTORY_LENGTH } from './history.js';
import type { Invalidation } from './invalidation.js';

interface Poll {
  startedAt: number;
  done: Promise<void>;
  next?: Promise<void>;
}

/**
 * Keeps the history up with the change log, on demand and with one query at a time. A poll counts from when it
 * began, because it may have missed whatever was committed while it ran.
 */
export class LogWatcher {
  readonly history = new History();
  /** When the last finished poll began. */
  #polledAt = -Infinity;
  /** When this instance last wrote something that the history lacks. */
  #wroteAt = -Infinity;
  #running: Poll | undefined;

  constructor(
    private readonly repository: Pick<GroupPermissionRepository, 'readLog'>,
    private readonly timeoutMs: number,
    private readonly onStale: (invalidation: Invalidation) => void,
  ) {}

  /** Whether the history has every commit from before `time`, and all of this instance's own. */
  hasPolledSince(time: number): boolean {
    return this.#polledAt > time && this.#polledAt > this.#wroteAt;
  }

  /** Resolves when the history has every commit from before `time`, and this instance's own so far. */
  pollSince(time: number): Promise<void> {
    if (this.hasPolledSince(time)) return Promise.resolve();
    const running = this.#running;
    if (!running) return this.poll();
    if (running.startedAt > Math.max(time, this.#wroteAt)) return running.done;
    // One poll at a time, so that they cannot finish out of order. All who came too late for this one share the next.
    return (running.next ??= Promise.allSettled([running.done]).then(() => this.#running?.done ?? this.poll()));
  }

  /** Nobody waits for this poll. If it fails, the check that needs one tries again and reports why. */
  pollAhead(): void {
    if (!this.#running) this.poll().catch(() => undefined);
  }

  /** A write that follows straight on the head needs no poll. Any other makes the next check poll first. */
  wrote({ revision, entries }: LoggedWrite, committed: boolean): void {
    const held = Array.isArray(entries) ? (entries as LogEntry[]) : undefined;
    const follows = held && committed && !this.#running && held[0]?.previousStamp === this.history.head?.stamp;
    if (follows) this.onStale(this.history.advance(revision, held));
    else this.#wroteAt = performance.now();
  }

  private poll(): Promise<void> {
    const startedAt = performance.now();
    const done = this.read(startedAt).finally(() => (this.#running = undefined));
    this.#running = { startedAt, done };
    return done;
  }

  private async read(startedAt: number): Promise<void> {
    const reading = this.repository.readLog(this.history.head?.number ?? 0, HISTORY_LENGTH);
    const { revision, entries } = await withDeadline(reading, this.timeoutMs);
    this.onStale(this.history.advance(revision, entries));
    this.#polledAt = startedAt;
  }
}
