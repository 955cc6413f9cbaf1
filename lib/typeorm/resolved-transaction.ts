import { Inject, Injectable } from '@nestjs/common';
import { SETTINGS, type Settings } from '../options/settings.js';
import { CurrentTransaction } from '../rbac/writing/writer.js';
import { Storage } from './storage.js';

/** Asks the app's `resolveManager` option. */
@Injectable()
export class ResolvedTransaction extends CurrentTransaction {
  constructor(
    private readonly storage: Storage,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {
    super();
  }

  /** Code that a commit set off, such as a subscriber of `changes$`, may still be handed that transaction. */
  manager(): unknown {
    const manager = this.settings.resolveManager?.() ?? undefined;
    return this.storage.database?.hasCommitted(manager) ? undefined : manager;
  }
}
