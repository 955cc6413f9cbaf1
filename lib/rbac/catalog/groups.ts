import { readList } from '../../utils/arguments.js';
import type { Authority } from '../authority/authority.js';
import { nameOfKey, toGroupKey } from '../group-keys.js';
import { checkIncludes } from '../hierarchy.js';
import { definedAs, type HeldKind, namesOf, toGroupName, toNames } from '../names.js';
import { type Page, type PageOptions, readPage } from '../paging.js';
import { requireFeature } from '../storage/features.js';
import type { AnyLink, Definition, Difference } from '../storage/records.js';
import { linkDifference, type Mode } from '../writing/differences.js';
import { missingNames, requireAssignable, requireDefinition } from '../writing/known-names.js';
import { type NamesThen, splitOptions } from '../writing/names-then.js';
import { readDescription, type WriteOptions } from '../writing/write-options.js';
import type { Write } from '../writing/write.js';
import { Catalog } from './catalog.js';
import { type Holder, pageHolders } from './holders.js';

/** A group with its own permissions and includes, not those that it inherits. */
export interface Group extends Definition {
  permissions: string[];
  includes: string[];
  /** Present when it has denials. */
  denies?: string[];
}

export interface CreateGroupOptions extends WriteOptions {
  description?: string | null;
  permissions?: readonly string[];
}

/** `authz.groups` has the global groups. `authz.forTenant(id).groups` reads those too, and writes only the tenant's own. */
export class Groups extends Catalog {
  protected readonly kind = 'group';

  /** A group that exists keeps its description and gains the `permissions`. */
  async create(name: string, options?: CreateGroupOptions): Promise<void> {
    const group = this.keyToWrite(name);
    const given = this.readOptions(options, 'description', 'permissions');
    const description = readDescription(given.description) ?? null;
    const permissions = toNames('permission', readList(given.permissions ?? [], '"permissions"'));
    await this.change(given, async (write, authority) => {
      const difference = await planLinks(
        write,
        { group, kind: 'permission', mode: 'add', keys: permissions },
        authority,
      );
      await requireAssignable(write, 'permission', permissions);
      const isNew = (await missingNames(write, 'group', [group])).length > 0;
      if (isNew) await write.createDefinitions('group', [{ name: group, description }]);
      await write.saveLinks(difference);
    });
  }

  /** `null` when there is no such group. */
  async get(name: string): Promise<Group | null> {
    const groups = [this.keyToRead(name)];
    const [definition] = await this.store.findDefinitions('group', groups);
    if (!definition) return null;
    const links = await this.store.findLinks({ groups });
    const listOf = (kind: HeldKind): string[] => namesOf(kind, links).map(nameOfKey).sort();
    const denies = listOf('denial');
    return {
      ...definition,
      name: nameOfKey(definition.name),
      permissions: listOf('permission'),
      includes: listOf('group'),
      ...(denies.length > 0 && { denies }),
    };
  }

  /** The users who are assigned this very group: in any tenant, or for a tenant's `groups` in that one. `search` looks in the id. */
  async members(name: string, page?: PageOptions): Promise<Page<Holder>> {
    const query = readPage(page);
    const group = await requireDefinition(this.store, 'group', this.keyToRead(name));
    const ofTenant = this.tenant === undefined ? {} : { tenants: [this.tenant] };
    return pageHolders(this.repository, { of: { group: [group.name], permission: [] }, ...ofTenant }, query);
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

  /** Its members cannot do these, whatever else they have. */
  deny(group: string, ...permissions: NamesThen<WriteOptions>): Promise<void> {
    return this.edit(group, 'denial', 'add', ...splitOptions(permissions));
  }

  removeDenial(group: string, ...permissions: NamesThen<WriteOptions>): Promise<void> {
    return this.edit(group, 'denial', 'remove', ...splitOptions(permissions));
  }

  /** Members of `group` then count as members of `groups` too. */
  include(group: string, ...groups: NamesThen<WriteOptions>): Promise<void> {
    return this.edit(group, 'group', 'add', ...splitOptions(groups));
  }

  exclude(group: string, ...groups: NamesThen<WriteOptions>): Promise<void> {
    return this.edit(group, 'group', 'remove', ...splitOptions(groups));
  }

  private keyToRead(name: string): string {
    return toGroupKey(toGroupName(name), this.tenant);
  }

  private async edit(name: string, kind: HeldKind, mode: Mode, values: unknown, options: unknown): Promise<void> {
    const group = this.keyToWrite(name);
    const keys = toNames(kind, readList(values, `The ${kind}s`)).map((it) => toGroupKey(it, this.tenant));
    if (kind === 'denial') requireFeature(this.repository, 'denials');
    await this.change(this.readOptions(options), async (write, authority) => {
      const difference = await planLinks(write, { group, kind, mode, keys }, authority);
      await requireDefinition(write, 'group', group);
      if (mode !== 'remove') await requireAssignable(write, definedAs(kind), keys);
      if (kind === 'group' && difference.add.length > 0)
        checkIncludes([...(await this.findIncludes(write)), ...difference.add], difference.add);
      await write.saveLinks(difference);
    });
  }

  /** No global group includes a tenant's, so a cycle lies within these. */
  private async findIncludes(write: Write): Promise<AnyLink[]> {
    const global = await write.findLinks({ kind: 'group' });
    if (this.tenant === undefined) return global;
    const groups = (await write.findTenantGroups([this.tenant])).map(({ name }) => name);
    return global.concat(await write.findLinks({ kind: 'group', groups }));
  }
}

interface LinkEdit {
  group: string;
  kind: HeldKind;
  mode: Mode;
  keys: string[];
}

async function planLinks(
  write: Write,
  { group, kind, mode, keys }: LinkEdit,
  authority?: Authority,
): Promise<Difference<AnyLink>> {
  const current = await write.findLinks({ kind, groups: [group], names: mode === 'sync' ? undefined : keys });
  const named = keys.map((name) => ({ group, kind, name }));
  const difference = linkDifference(mode, current, named);
  await authority?.checkGroup(group, difference, named);
  return difference;
}
