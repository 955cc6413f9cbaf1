import { CurrentTransaction } from '../rbac/writing/writer.js';
import type { Storage } from './storage.js';

/** Asks the app's `resolveManager` option. */
export class ResolvedTransaction extends CurrentTransaction {
  constructor(
    private readonly storage: Storage,
    private readonly resolveManager: (() => unknown) | undefined,
  ) {
    super();
  }

  /** Code that a commit set off, such as a subscriber of `changes$`, may still be handed that transaction. */
  manager(): unknown {
    const manager = this.resolveManager?.() ?? undefined;
    return this.storage.database?.hasCommitted(manager) ? undefined : manager;
  }
}
