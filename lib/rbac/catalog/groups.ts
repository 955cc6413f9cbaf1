import { readList } from '../../utils/arguments.js';
import { checkIncludes } from '../hierarchy.js';
import { type Kind, namesOf, toGroupName, toNames } from '../names.js';
import { type Page, type PageOptions, readPage } from '../paging.js';
import type { Definition } from '../storage/records.js';
import { linkDifference, type Mode } from '../writing/differences.js';
import { missingNames, requireAssignable, requireDefinition } from '../writing/known-names.js';
import {
  type NamesThen,
  readDescription,
  readWriteOptions,
  splitOptions,
  type WriteOptions,
} from '../writing/write-options.js';
import type { Write } from '../writing/write.js';
import { Catalog } from './catalog.js';
import { type Holder, pageHolders } from './holders.js';

/** A group with its own permissions and includes, not those that it inherits. */
export interface Group extends Definition {
  permissions: string[];
  includes: string[];
}

export interface CreateGroupOptions extends WriteOptions {
  description?: string | null;
  permissions?: readonly string[];
}

/** `authz.groups`. Groups are shared by all tenants. */
export class Groups extends Catalog {
  protected readonly kind = 'group';

  /** A group that exists keeps its description and gains the `permissions`. */
  async create(name: string, options?: CreateGroupOptions): Promise<void> {
    const group = toGroupName(name);
    const given = readWriteOptions(options, 'description', 'permissions');
    const description = readDescription(given.description) ?? null;
    const permissions = toNames('permission', readList(given.permissions ?? [], '"permissions"'));
    await this.writer.run(given, async (write) => {
      await write.lock({ catalog: true });
      await requireAssignable(write, 'permission', permissions);
      const isNew = (await missingNames(write, 'group', [group])).length > 0;
      if (isNew) await write.createDefinitions('group', [{ name: group, description }]);
      if (permissions.length > 0) await editLinks(write, group, 'permission', 'add', permissions);
    });
  }

  /** `null` when there is no such group. */
  async get(name: string): Promise<Group | null> {
    const groups = [toGroupName(name)];
    const [definition] = await this.repository.findDefinitions('group', groups);
    if (!definition) return null;
    const links = await this.repository.findLinks({ groups });
    return {
      ...definition,
      permissions: namesOf('permission', links).sort(),
      includes: namesOf('group', links).sort(),
    };
  }

  /** The users who are assigned this very group, in any tenant. `search` looks in the id. */
  async members(name: string, page?: PageOptions): Promise<Page<Holder>> {
    const query = readPage(page);
    const group = await requireDefinition(this.repository, 'group', toGroupName(name));
    return pageHolders(this.repository, { of: { group: [group.name], permission: [] } }, query);
  }

  addPermission(group: string, ...permissions: NamesThen<WriteOptions>): Promise<void> {
    return this.edit(group, 'permission', 'add', ...splitOptions(permissions));
  }

  removePermission(group: string, ...permissions: NamesThen<WriteOptions>): Promise<void> {
    return this.edit(group, 'permission', 'remove', ...splitOptions(permissions));
  }

  /** Leaves exactly these permissions. */
  syncPermissions(group: string, permissions: readonly string[], options?: WriteOptions): Promise<void> {
    return this.edit(group, 'permission', 'sync', permissions, options);
  }

  /** Members of `group` then count as members of `groups` too. */
  include(group: string, ...groups: NamesThen<WriteOptions>): Promise<void> {
    return this.edit(group, 'group', 'add', ...splitOptions(groups));
  }

  exclude(group: string, ...groups: NamesThen<WriteOptions>): Promise<void> {
    return this.edit(group, 'group', 'remove', ...splitOptions(groups));
  }

  private async edit(name: string, kind: Kind, mode: Mode, values: unknown, options: unknown): Promise<void> {
    const group = toGroupName(name);
    const names = toNames(kind, readList(values, `The ${kind}s`));
    await this.writer.run(readWriteOptions(options), async (write) => {
      await write.lock({ catalog: true });
      await requireDefinition(write, 'group', group);
      if (mode !== 'remove') await requireAssignable(write, kind, names);
      await editLinks(write, group, kind, mode, names);
    });
  }
}

async function editLinks(write: Write, group: string, kind: Kind, mode: Mode, names: string[]): Promise<void> {
  const current = await write.findLinks({ kind, groups: [group], names: mode === 'sync' ? undefined : names });
  const named = names.map((name) => ({ group, kind, name }));
  const difference = linkDifference(mode, current, named);
  if (kind === 'group' && difference.add.length > 0) {
    checkIncludes([...(await write.findLinks({ kind })), ...difference.add], difference.add);
  }
  await write.saveLinks(difference);
}
