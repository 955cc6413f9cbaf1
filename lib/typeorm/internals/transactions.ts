import type { QueryRunner } from 'typeorm';
import { unsupportedVersion } from '../../errors/unsupported-version.error.js';

/*
 * TypeORM 0.3.20 to 1.1. It calls the same hooks for a savepoint as for a transaction, and only the runner's protected
 * `transactionDepth` tells them apart. Without it a write that was rolled back could be announced as committed.
 */

type CountingRunner = QueryRunner & { transactionDepth: number };

const changed = (): Error => unsupportedVersion('TypeORM', 'how it counts nested transactions');

/** 1 in a transaction, and one more for each savepoint that TypeORM has made in it. */
export function depthOf(runner: QueryRunner): number {
  const depth = (runner as CountingRunner).transactionDepth;
  if (!Number.isInteger(depth)) throw changed();
  return depth;
}

/** For a runner that the database has shown to be in a transaction. */
export function checkDepthIsCounted(runner: QueryRunner): void {
  if (depthOf(runner) < 1) throw changed();
}

/** Makes TypeORM's next rollback that of the whole transaction. */
export function resetDepth(runner: QueryRunner): void {
  (runner as CountingRunner).transactionDepth = 1;
}
