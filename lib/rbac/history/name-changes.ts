import { entryOf } from '../../utils/lists.js';
import { groupKey, nameOfKey, tenantOfKey } from '../group-keys.js';
import type { Kind } from '../names.js';
import { Bounds, MAX_PAGE_SIZE } from '../paging.js';
import type { GroupPermissionRepository, LogFilter } from '../storage/group-permission.repository.js';
import { byPosition, type LogPosition, type NameChangeFilter } from '../storage/log-query.js';
import type { Change } from '../storage/records.js';

/** How a group or a permission came to lose its name: by a rename, or with no `to` by its deletion. */
export interface NameChange {
  entry: Change;
  from: string;
  to?: string;
}

/** The log has names as they were at the time. These are the entries that tie them together. Groups are given by their keys. */
export class NameChanges {
  /** Each list is oldest first. */
  readonly #from = new Map<string, NameChange[]>();
  readonly #to = new Map<string, NameChange[]>();

  private constructor(entries: Change[]) {
    for (const change of entries.sort(byPosition).flatMap(changesIn)) {
      entryOf(this.#from, change.from, () => []).push(change);
      if (change.to !== undefined) entryOf(this.#to, change.to, () => []).push(change);
    }
  }

  /** All that bear on these, under any of their names. */
  static async read(repository: GroupPermissionRepository, kind: Kind, keys: string[]): Promise<NameChanges> {
    if (keys.length === 0) return new NameChanges([]);
    const tenants = [...new Set(keys.map(tenantOfKey))];
    const renames = await find(repository, { action: `${kind}.renamed`, tenants });
    const names = [...keys, ...renames.flatMap(changesIn).flatMap(({ from, to }) => [from, to as string])];
    const groups = kind === 'group' ? [...new Set(names.map(nameOfKey))] : undefined;
    return new NameChanges(renames.concat(await find(repository, { action: `${kind}.deleted`, tenants, groups })));
  }

  /** What has happened, oldest first, to the one that had this name at that point. */
  *since(key: string, point: LogPosition): Iterable<NameChange> {
    for (let change = this.nextLoss(key, point); change; change = this.nextLoss(change.to, change.entry)) yield change;
  }

  /** The last time that one lost this name, before that point or ever. */
  lastLoss(key: string, point?: LogPosition): NameChange | undefined {
    return lastBefore(this.#from.get(key), point);
  }

  /** The rename by which the one that had this name just before that point had got it. */
  arrival(key: string, point?: LogPosition): NameChange | undefined {
    const [rename, loss] = [lastBefore(this.#to.get(key), point), this.lastLoss(key, point)];
    return rename && (!loss || byPosition(loss.entry, rename.entry) < 0) ? rename : undefined;
  }

  private nextLoss(key: string | undefined, point: LogPosition): NameChange | undefined {
    return key === undefined ? undefined : this.#from.get(key)?.find(({ entry }) => byPosition(entry, point) > 0);
  }
}

function lastBefore(changes: NameChange[] = [], point?: LogPosition): NameChange | undefined {
  return changes.findLast(({ entry }) => !point || byPosition(entry, point) < 0);
}

function changesIn(entry: Change): NameChange[] {
  const { action, group, tenant, permissions, details } = entry;
  return (group === null ? permissions : [groupKey(group, tenant)]).map((key) =>
    action.endsWith('.renamed')
      ? { entry, from: groupKey(details.previousName as string, tenant), to: key }
      : { entry, from: key },
  );
}

async function find(repository: GroupPermissionRepository, filter: NameChangeFilter): Promise<Change[]> {
  if (repository.findNameChanges) return repository.findNameChanges(filter);
  return (await newestEntries(repository, {}, filter.action)).filter(({ action }) => action === filter.action);
}

/** Through `pageLog`, which every repository has. */
export async function newestEntries(
  repository: GroupPermissionRepository,
  filter: LogFilter,
  search = '',
  most = Infinity,
): Promise<Change[]> {
  let entries: Change[] = [];
  const page = { search, limit: MAX_PAGE_SIZE, bounds: new Bounds(0, Infinity) };
  for (let offset = 0; offset === entries.length && offset < most; offset += MAX_PAGE_SIZE)
    entries = entries.concat((await repository.pageLog(filter, { ...page, offset })).items);
  return entries;
}
