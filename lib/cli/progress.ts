import type { Snapshot, SnapshotOptions } from '../rbac/exports/snapshot.js';
import type { BulkReads } from '../rbac/exports/bulk-reads.js';
import type { Terminal } from './terminal.js';

const LONG = 10_000;
const STEP = 100_000;

/** Reports a count on standard error: when it shows that the work is long, and then once for each `step`. */
export function progress({ stderr }: Terminal, say: (count: string) => string, step = STEP): (count: number) => void {
  let next = LONG;
  return (count) => {
    if (count < next) return;
    stderr.write(`${say(count.toLocaleString('en'))}\n`);
    next = (Math.floor(count / step) + 1) * step;
  };
}

/** Reports both the reading, and how far the snapshot's users have been written. */
export async function snapshotWithProgress(
  terminal: Terminal,
  reads: BulkReads,
  options: SnapshotOptions,
): Promise<Snapshot> {
  const snapshot = await reads.snapshot({ ...options, onProgress: progress(terminal, (rows) => `Read ${rows} rows`) });
  const total = snapshot.userCount.toLocaleString('en');
  const report = progress(terminal, (count) => `Written ${count} of ${total} users`, snapshot.userCount / 10);
  const users: Snapshot['users'] = {
    *[Symbol.iterator]() {
      let written = 0;
      for (const batch of snapshot.users) {
        yield batch;
        report((written += batch.length));
      }
    },
  };
  return { ...snapshot, users };
}
