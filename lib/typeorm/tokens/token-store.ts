import { Inject, Injectable } from '@nestjs/common';
import { SETTINGS, type Settings } from '../../options/settings.js';
import type { TokenOptions } from '../../options/token.options.js';
import type { Locks } from '../../rbac/storage/concurrent-writes.js';
import { readWriteOptions } from '../../rbac/writing/write-options.js';
import type { Write } from '../../rbac/writing/write.js';
import { Writer } from '../../rbac/writing/writer.js';
import type { Work } from '../connection/connections.js';
import type { Database } from '../connection/database.js';
import { Session } from '../sql/session.js';
import { Storage } from '../storage.js';

/** How one token repository reaches the database. It asks for it on first use, because an app may have none. */
export class TokenStore {
  constructor(
    private readonly storage: Storage,
    private readonly writer: Writer,
    readonly options: TokenOptions,
    private readonly repository: string,
  ) {}

  async open(): Promise<this> {
    await this.storage.open();
    return this;
  }

  get database(): Database {
    return this.storage.databaseFor(this.repository);
  }

  /** A write that needs neither the writers' lock nor the audit. */
  async write<T>(options: unknown, work: Work<T>): Promise<T> {
    const manager = this.impliedManager(options) ?? readWriteOptions(options).manager;
    const enclosing = this.writer.writeOf(manager);
    return enclosing ? this.within(enclosing, work) : this.database.transact(work, manager);
  }

  /** The transaction that a write with these options would join without having been told to. */
  impliedManager(options: unknown): unknown {
    return readWriteOptions(options).manager === undefined ? this.writer.current.manager() : undefined;
  }

  /** A write that is recorded, in the same transaction if RBAC is stored here too. */
  async audited<T>(
    users: Locks['users'],
    options: unknown,
    work: (session: Session, write: Write) => Promise<T>,
  ): Promise<T> {
    this.storage.databaseFor(this.repository);
    return this.writer.run(readWriteOptions(options), async (write) => {
      await write.lock({ users });
      return this.within(write, (session) => work(session, write));
    });
  }

  private within<T>(write: Write, work: Work<T>): Promise<T> {
    const session = Session.managedBy(write.tx);
    if (session) return work(session);
    // The app stores RBAC elsewhere, and the transaction that it passed may be that store's.
    const manager = this.database.owns(write.callersManager) ? write.callersManager : undefined;
    return this.database.transact(work, manager);
  }
}

@Injectable()
export class TokenStores {
  constructor(
    private readonly storage: Storage,
    private readonly writer: Writer,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  /** `repository` is the name that an error gives. */
  for(repository: string): TokenStore {
    return new TokenStore(this.storage, this.writer, this.settings.tokens ?? {}, repository);
  }
}
