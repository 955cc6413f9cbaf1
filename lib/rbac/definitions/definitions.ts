import { AuthzError } from '../../errors/authz.error.js';
import { readFlag } from '../../utils/arguments.js';
import { tenantOfKey } from '../group-keys.js';
import { namesOf } from '../names.js';
import type { Locks } from '../storage/concurrent-writes.js';
import { requireFeature } from '../storage/features.js';
import type { GroupPermissionRepository } from '../storage/group-permission.repository.js';
import { Store } from '../storage/store.js';
import { keepDenialsOnDelete } from '../writing/kept-denials.js';
import { readWriteOptions, type WriteOptions } from '../writing/write-options.js';
import type { Write } from '../writing/write.js';
import type { Writer } from '../writing/writer.js';
import { applyPlan } from './apply-plan.js';
import type { DefinitionsDocument, ExportedDocument } from './document.js';
import { keysOf, type Plan, planChanges } from './plan.js';
import { readDocument, type ParsedDocument } from './read-document.js';
import { readStored, withHolders } from './stored.js';
import { type ApplySummary, summarize } from './summary.js';
import { writeDocument } from './write-document.js';

export interface ApplyOptions extends WriteOptions {
  /** Makes each section that the document has exactly what it lists. */
  prune?: boolean;
  /** Only reports what would change. */
  dryRun?: boolean;
  /** Called as rows are written. None of them is committed before the last. */
  onProgress?: (written: number, total: number) => void;
}

/** `authz.definitions`: the whole store as one document. */
export class Definitions {
  /** @internal */
  constructor(
    private readonly repository: GroupPermissionRepository,
    private readonly writer: Writer,
  ) {}

  /** Adds what the document has and the store lacks, all or nothing. Applying it again changes nothing. */
  async apply(document: DefinitionsDocument, options?: ApplyOptions): Promise<ApplySummary> {
    const given = readWriteOptions(options, 'prune', 'dryRun', 'onProgress');
    const prune = readFlag(given.prune, '"prune"');
    const dryRun = readFlag(given.dryRun, '"dryRun"');
    const wanted = readDocument(document);
    requireFeaturesFor(wanted, this.repository);
    // An app that applies its groups at every boot must not read a million users to do so.
    const userIds = [...new Set(wanted.assignments?.map(({ userId }) => userId))];
    const users = prune && wanted.assignments ? undefined : userIds;
    const plan = async (store: Store, now: number): Promise<Plan> => {
      const stored = await readStored(store, users, tenantsOf(wanted));
      const first = planChanges(wanted, stored, prune, now);
      const deleted = { group: first.definitions.group.delete, permission: first.definitions.permission.delete };
      if (deleted.group.length + deleted.permission.length === 0) return first;
      return planChanges(wanted, await withHolders(store, stored, deleted, users === undefined), prune, now);
    };

    return this.orWithoutWriting(
      given,
      { users: users ?? 'all', catalog: true },
      async (write) => {
        const changes = await plan(write, write.now);
        write.protectedGroups.keepNames(changes.definitions.group.delete);
        await write.protectedGroups.keepLastMembers(changes.assignments);
        await keepDenialsOnDelete(write, 'group', changes.definitions.group.delete);
        if (!dryRun) await applyPlan(changes, write, options?.onProgress);
        return summarize(changes);
      },
      async (store) => {
        const summary = summarize(await plan(store, Date.now()));
        return dryRun || !summary.changed ? summary : undefined;
      },
    );
  }

  /** One consistent picture of the store. No write is committed while it is taken. */
  async export(options?: WriteOptions): Promise<ExportedDocument> {
    const read = async (store: Store): Promise<ExportedDocument> => writeDocument(await readStored(store), Date.now());
    return this.orWithoutWriting(readWriteOptions(options), { everything: true }, read, read);
  }

  /** A read-only connection cannot take our locks. `read` then answers, if it needs no change and no write came in between. */
  private async orWithoutWriting<T>(
    options: WriteOptions,
    locks: Locks,
    work: (write: Write) => Promise<T>,
    read: (store: Store) => Promise<T | undefined>,
  ): Promise<T> {
    let hasLocked = false;
    try {
      return await this.writer.run(options, async (write) => {
        await write.lock(locks);
        hasLocked = true;
        return work(write);
      });
    } catch (error) {
      const mayBeReadOnly = !(error instanceof AuthzError) || error.code === 'missing_privilege';
      if (hasLocked || !mayBeReadOnly || this.writer.writeOf(options.manager)) throw error;
      return (await this.atOneRevision(read).catch(() => undefined)) ?? Promise.reject(error as Error);
    }
  }

  private async atOneRevision<T>(read: (store: Store) => Promise<T>): Promise<T | undefined> {
    const stamp = async (): Promise<string> =>
      (await this.repository.readLog(Number.MAX_SAFE_INTEGER, 1)).revision.stamp;
    const before = await stamp();
    const result = await read(new Store(this.repository));
    return before === (await stamp()) ? result : undefined;
  }
}

/** Those whose own groups the document lists or assigns. */
function tenantsOf({ tenants, assignments = [] }: ParsedDocument): string[] {
  return [...new Set([...tenants, ...keysOf('group', assignments).flatMap((key) => tenantOfKey(key) ?? [])])];
}

function requireFeaturesFor(wanted: ParsedDocument, repository: GroupPermissionRepository): void {
  const { links, assignments = [] } = wanted;
  if (tenantsOf(wanted).length > 0) requireFeature(repository, "tenants' groups");
  if (namesOf('denial', links).length + namesOf('denial', assignments).length > 0)
    requireFeature(repository, 'denials');
}
