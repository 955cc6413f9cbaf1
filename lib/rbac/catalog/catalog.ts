import { AuthzError } from '../../errors/authz.error.js';
import { show } from '../../utils/show.js';
import { Authority } from '../authority/authority.js';
import { toOwnGroupKey, nameOfKey } from '../group-keys.js';
import { isWildcard } from '../matching.js';
import { canonical, type Kind, toName } from '../names.js';
import { type Page, type PageOptions, readPage } from '../paging.js';
import { requireFeature } from '../storage/features.js';
import type { GroupPermissionRepository } from '../storage/group-permission.repository.js';
import type { Definition } from '../storage/records.js';
import { Store } from '../storage/store.js';
import { keepDenialsOnDelete, keepDenialsOnRename } from '../writing/kept-denials.js';
import { missingNames, requireDefinition } from '../writing/known-names.js';
import { readDescription, readWriteOptions, type WriteOptions } from '../writing/write-options.js';
import type { Write } from '../writing/write.js';
import type { Writer } from '../writing/writer.js';

export interface DefinitionUpdate extends WriteOptions {
  name?: string;
  /** `null` clears it. */
  description?: string | null;
}

/** What groups and permissions have in common. */
export abstract class Catalog {
  protected abstract readonly kind: Kind;

  /** @internal */
  protected readonly store: Store;

  /** @internal */
  constructor(
    /** @internal */ protected readonly repository: GroupPermissionRepository,
    /** @internal */ protected readonly writer: Writer,
    /** @internal Whose own groups it writes. */ protected readonly tenant?: string,
  ) {
    this.store = new Store(repository);
  }

  /** Sorted by name. `search` looks in the name. */
  async list(page?: PageOptions): Promise<Page<Definition>> {
    const given = readPage(page);
    const query = { ...given, search: canonical(given.search) };
    if (this.tenant === undefined) return this.repository.pageDefinitions(this.kind, query);
    return requireFeature(this.repository, "tenants' groups").pageGroupsIn(this.tenant, query);
  }

  /** Renames or describes. Whoever held it under the old name holds it under the new one. */
  async update(name: string, update: DefinitionUpdate, options?: WriteOptions): Promise<void> {
    const { kind } = this;
    const oldKey = this.keyToWrite(name);
    const both = { ...this.readOptions(update, 'name', 'description'), ...this.readOptions(options) };
    const given = this.readOptions(both, 'name', 'description');
    const newKey = given.name === undefined ? oldKey : this.keyToWrite(given.name);
    const description = readDescription(given.description);
    if (kind === 'permission' && newKey !== oldKey && (isWildcard(oldKey) || isWildcard(newKey))) {
      throw new AuthzError(
        'invalid_name',
        `Renaming ${show(oldKey)} to ${show(newKey)} would change how much its holders may do. Grant the one and revoke the other.`,
      );
    }

    await this.change(given, async (write, authority) => {
      await authority?.checkGroup(oldKey);
      const from = await requireDefinition(write, kind, oldKey);
      if (newKey !== oldKey) await this.checkRename(write, oldKey, newKey, authority);
      const to = { name: newKey, description: description === undefined ? from.description : description };
      await write.updateDefinition(kind, from, to);
    });
  }

  /** Also takes it from every user and group that has it. It is refused if that would lift a denial. */
  async delete(name: string, options?: WriteOptions): Promise<void> {
    const key = this.keyToWrite(name);
    await this.change(this.readOptions(options), async (write, authority) => {
      await authority?.checkDeletion(key);
      if ((await missingNames(write, this.kind, [key])).length > 0) return;
      write.protectedGroups.keepNames(this.kind === 'group' ? [key] : []);
      await keepDenialsOnDelete(write, this.kind, [key]);
      await write.deleteDefinitions(this.kind, [key]);
    });
  }

  /** @internal Runs `work` with what it changes locked. A tenant's edit holds up no other tenant's. */
  protected change(options: WriteOptions, work: (write: Write, authority?: Authority) => Promise<void>): Promise<void> {
    const { tenant } = this;
    const locks = tenant === undefined ? { catalog: true } : { catalog: 'shared' as const, tenants: [tenant] };
    return this.writer.run(options, async (write) => work(write, await Authority.of(write, tenant, locks)));
  }

  /** @internal */
  protected keyToWrite(name: unknown): string {
    return toOwnGroupKey(toName(this.kind, name), this.tenant);
  }

  /** @internal Only groups can be changed on a user's authority. */
  protected readOptions<Key extends string = never>(
    value: unknown,
    ...keys: Key[]
  ): ReturnType<typeof readWriteOptions<Key>> {
    return readWriteOptions(value, ...keys, ...(this.kind === 'group' ? ['by' as Key] : []));
  }

  private async checkRename(write: Write, from: string, to: string, authority?: Authority): Promise<void> {
    if ((await missingNames(write, this.kind, [to])).length === 0)
      throw new AuthzError(
        'name_taken',
        `There is a ${this.kind} ${show(nameOfKey(to))} already. Choose another name.`,
      );
    await authority?.checkNewName(to);
    if (this.kind === 'group') write.protectedGroups.keepNames([from]);
    else await keepDenialsOnRename(write, from, to);
  }
}
