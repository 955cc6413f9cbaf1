import { AuthzError } from '../../errors/authz.error.js';
import { show } from '../../utils/show.js';
import { isWildcard } from '../matching.js';
import { canonical, type Kind, toName } from '../names.js';
import { type Page, type PageOptions, readPage } from '../paging.js';
import type { GroupPermissionRepository } from '../storage/group-permission.repository.js';
import type { Definition } from '../storage/records.js';
import { missingNames, requireDefinition } from '../writing/known-names.js';
import { readDescription, readWriteOptions, type WriteOptions } from '../writing/write-options.js';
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
  constructor(
    /** @internal */ protected readonly repository: GroupPermissionRepository,
    /** @internal */ protected readonly writer: Writer,
  ) {}

  /** Sorted by name. `search` looks in the name. */
  async list(page?: PageOptions): Promise<Page<Definition>> {
    const query = readPage(page);
    return this.repository.pageDefinitions(this.kind, { ...query, search: canonical(query.search) });
  }

  /** Renames or describes. Whoever held it under the old name holds it under the new one. */
  async update(name: string, update: DefinitionUpdate, options?: WriteOptions): Promise<void> {
    const { kind } = this;
    const oldName = toName(kind, name);
    const given = readWriteOptions(update, 'name', 'description');
    const newName = given.name === undefined ? oldName : toName(kind, given.name);
    const description = readDescription(given.description);
    if (newName !== oldName && (isWildcard(oldName) || isWildcard(newName))) {
      throw new AuthzError(
        'invalid_name',
        `Renaming ${show(oldName)} to ${show(newName)} would change how much its holders may do. Grant the one and revoke the other.`,
      );
    }

    await this.writer.run({ ...given, ...readWriteOptions(options) }, async (write) => {
      await write.lock({ catalog: true });
      const from = await requireDefinition(write, kind, oldName);
      if (newName !== oldName && (await missingNames(write, kind, [newName])).length === 0) {
        throw new AuthzError('name_taken', `There is a ${kind} ${show(newName)} already. Choose another name.`);
      }
      const to = { name: newName, description: description === undefined ? from.description : description };
      await write.updateDefinition(kind, from, to);
    });
  }

  /** Also takes it from every user and group that has it. */
  async delete(name: string, options?: WriteOptions): Promise<void> {
    const names = [toName(this.kind, name)];
    await this.writer.run(readWriteOptions(options), async (write) => {
      await write.lock({ catalog: true });
      if ((await missingNames(write, this.kind, names)).length === 0) await write.deleteDefinitions(this.kind, names);
    });
  }
}
