import type { LogEntry, Revision } from '../rbac/storage/records.js';
import { groupBy } from '../utils/lists.js';
import { Invalidation } from './invalidation.js';

/** How many log entries are read in one poll, and kept. An instance that falls further behind starts afresh. */
export const HISTORY_LENGTH = 1000;

/** One write: the revision that it started from, and its entries. */
interface Step {
  from: Omit<Revision, 'storeId'>;
  entries: LogEntry[];
}

/**
 * The latest revision that this instance knows, and the unbroken run of writes that led to it. Revisions are matched
 * by their stamps, so a pruned log, a restored backup and another store all come down to "not on this run".
 */
export class History {
  #head: Revision | undefined;
  /** Newest first. */
  #steps: Step[] = [];

  get head(): Revision | undefined {
    return this.#head;
  }

  /** Moves to `revision`, given the newest entries past the head, and returns what that has made stale. */
  advance(revision: Revision, entries: LogEntry[]): Invalidation {
    const head = this.#head;
    const steps = stepsBackFrom(revision, entries);
    const start = steps.at(-1)?.from ?? revision;
    const continues = head?.storeId === revision.storeId && isSame(start, head);
    this.#head = revision;
    this.#steps = trimmed(continues ? [...steps, ...this.#steps] : steps);
    return continues ? Invalidation.by(steps.flatMap((step) => step.entries)) : Invalidation.everything();
  }

  /** What has changed between `revision` and the head. Everything, if that is not known. */
  since(revision: Revision): Invalidation {
    if (revision.storeId !== this.#head?.storeId) return Invalidation.everything();
    if (isSame(revision, this.#head)) return new Invalidation();
    const writes = this.#steps.findIndex(({ from }) => isSame(from, revision)) + 1;
    if (writes === 0) return Invalidation.everything();
    return Invalidation.by(this.#steps.slice(0, writes).flatMap((step) => step.entries));
  }
}

function isSame(one: Step['from'], other: Step['from']): boolean {
  return one.number === other.number && one.stamp === other.stamp;
}

/** The writes that led to `revision`, newest first, as far back as none is missing or lacks an entry. */
function stepsBackFrom(revision: Revision, entries: LogEntry[]): Step[] {
  const writes = groupBy(entries, (entry) => String(entry.revision));
  const steps: Step[] = [];
  for (let number = revision.number; ; number--) {
    const ofWrite = writes.get(String(number)) ?? [];
    // The newest entries are read first, so a write that the limit cut short lacks its position 0.
    const first = ofWrite.find(({ position }) => position === 0);
    if (!first) return steps;
    steps.push({ from: { number: number - 1, stamp: first.previousStamp }, entries: ofWrite });
  }
}

function trimmed(steps: Step[]): Step[] {
  let length = 0;
  return steps.filter(({ entries }) => (length += entries.length) <= HISTORY_LENGTH);
}
