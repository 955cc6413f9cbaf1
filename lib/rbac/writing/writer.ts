import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { type Observable, Subject } from 'rxjs';
import { RequestContext } from '../../context/request-context.js';
import { GrantSource, type LoggedWrite } from '../grants/grant-source.js';
import { GroupPermissionRepository } from '../storage/group-permission.repository.js';
import type { Change, LogEntry, Revision } from '../storage/records.js';
import { UserIds } from '../users/user-ids.js';
import type { WriteOptions } from './write-options.js';
import { Write } from './write.js';

/** The transaction that a write with no `manager` joins. */
export abstract class CurrentTransaction {
  /** `undefined` when there is none. */
  abstract manager(): unknown;
}

/** Every write goes through here: one transaction, one new revision, its log entries, and events after commit. */
@Injectable()
export class Writer {
  readonly #changes = new Subject<Change>();
  readonly changes$: Observable<Change> = this.#changes.asObservable();

  readonly #open = new Map<unknown, Write>();

  constructor(
    private readonly repository: GroupPermissionRepository,
    private readonly grants: GrantSource,
    private readonly context: RequestContext,
    private readonly ids: UserIds,
    readonly current: CurrentTransaction,
  ) {}

  /** A write whose `manager` is the `tx` of a running one becomes part of it. */
  async run<T>(options: WriteOptions, work: (write: Write) => Promise<T>): Promise<T> {
    const enclosing = this.writeOf(options.manager);
    if (enclosing) return work(enclosing);
    const manager = options.manager === undefined ? this.current.manager() : options.manager;
    const scope = this.context.current;
    const actor = this.actorOf(options);
    // The app's resolver may be slow, so it runs before the lock is taken. But a transaction has to be joined at once,
    // or it could end first.
    if (manager === undefined) await actor;
    else actor.catch(() => undefined);
    let onEnd: ((committed: boolean) => void) | undefined;

    return this.repository.transaction(
      async (tx, previous) => {
        const by = await actor;
        const write = new Write(this.repository, tx, manager);
        this.#open.set(tx, write);
        const result = await work(write).finally(() => this.#open.delete(tx));
        const logged = await this.log(write, previous, by);
        onEnd = (committed): void => {
          if (!committed) for (const undo of write.undo) undo();
          if (!logged) return;
          this.grants.wrote(logged, committed, scope);
          // Once the cache has heard of every write of the transaction, so that a subscriber who checks sees them all.
          if (committed) queueMicrotask(() => logged.entries.forEach((entry) => this.#changes.next(toChange(entry))));
        };
        return result;
      },
      { manager, onEnd: (committed) => onEnd?.(committed) },
    );
  }

  writeOf(tx: unknown): Write | undefined {
    return tx === undefined ? undefined : this.#open.get(tx);
  }

  private async actorOf({ actor }: WriteOptions): Promise<string | null> {
    if (actor !== undefined && actor !== null) return this.ids.of(actor);
    const scope = this.context.origin;
    const caller = scope && (await this.context.callerOf(scope));
    return caller ? this.ids.of(caller.identity) : null;
  }

  /** A write that changed nothing leaves the revision alone. */
  private async log(write: Write, previous: Revision, actor: string | null): Promise<LoggedWrite | undefined> {
    if (write.changes.length === 0) return undefined;
    const revision = { storeId: previous.storeId, number: previous.number + 1, stamp: randomUUID() };
    const entries = write.changes.map(
      ({ action, userId = null, tenant = null, group = null, permissions = [], details = {} }, position): LogEntry => ({
        revision: revision.number,
        position,
        previousStamp: previous.stamp,
        at: new Date(write.now),
        action,
        actor,
        userId,
        tenant,
        group,
        permissions,
        details,
      }),
    );
    await this.repository.appendLog(revision, entries, write.tx);
    return { revision, entries };
  }
}

export function toChange({ previousStamp: _, ...change }: LogEntry): Change {
  return change;
}
