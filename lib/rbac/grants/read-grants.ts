import { without } from '../../utils/lists.js';
import { assignedKey } from '../group-keys.js';
import { KINDS } from '../names.js';
import type { GroupPermissionRepository } from '../storage/group-permission.repository.js';
import { type GrantSnapshot, linkKey, ofKinds, type Revision, type SnapshotWithGroups } from '../storage/records.js';
import { Store } from '../storage/store.js';
import { EVERY_TENANT, type GrantData, grantDataOf } from './grant-data.js';

const MAX_TRIES = 5;
const MAX_ENTRIES = 1000;

/** One user's grants, with those of the `resolved` groups that exist, as they stood at one revision. */
export async function readGrants(
  repository: GroupPermissionRepository,
  userId: string,
  tenant: string | undefined,
  resolved: readonly string[] | undefined,
): Promise<{ data: GrantData; revision: Revision | null }> {
  const [snapshot, groups] = await readSnapshot(repository, userId, tenant, resolved);
  return { data: grantDataOf(snapshot, groups), revision: snapshot.revision };
}

/** The snapshot as the repository gave it, and those of the `resolved` groups that exist. */
export async function readSnapshot(
  repository: GroupPermissionRepository,
  userId: string,
  tenant: string | undefined,
  resolved: readonly string[] | undefined,
): Promise<[GrantSnapshot, string[]]> {
  if (tenant === EVERY_TENANT) return [await readEverywhere(repository, userId), []];
  if (!resolved) return [await repository.loadGrants(userId, tenant ?? null), []];
  const snapshot = await (repository.loadGrantsWithGroups?.(userId, tenant ?? null, resolved) ??
    inSeveralReads(repository, userId, tenant ?? null, resolved));
  return [snapshot, snapshot.groups];
}

/** The revision is from before the other reads, so that a change between them keeps the result out of the cache. */
export async function readEverywhere(
  repository: GroupPermissionRepository,
  userId: string,
  manager?: unknown,
): Promise<GrantSnapshot> {
  const mark = { isOfEveryTenant: true as const };
  if (repository.loadGrantsEverywhere)
    return Object.assign(await repository.loadGrantsEverywhere(userId, manager), mark);
  const { revision } = await repository.readLog(Number.MAX_SAFE_INTEGER, 1);
  const store = new Store(repository);
  const held = await store.findAssignments({ userIds: [userId] });
  const links = await store.findLinksBelow(ofKinds(held, 'group').map(assignedKey));
  const denials = { userDenials: ofKinds(held, 'denial'), groupDenials: ofKinds(links, 'denial') };
  return { assignments: ofKinds(held, ...KINDS), links: ofKinds(links, ...KINDS), ...denials, revision, ...mark };
}

/** The reads show one state if the log has no change to a definition between the first and the last. */
async function inSeveralReads(
  repository: GroupPermissionRepository,
  userId: string,
  tenant: string | null,
  names: readonly string[],
): Promise<SnapshotWithGroups> {
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const snapshot = await repository.loadGrants(userId, tenant);
    const groups = (await repository.findDefinitions('group', [...names])).map(({ name }) => name);
    const further = without(await new Store(repository).findLinksBelow(groups), snapshot.links, linkKey);
    if (snapshot.revision && (await definitionsChanged(repository, snapshot.revision))) continue;
    const groupDenials = [...(snapshot.groupDenials ?? []), ...ofKinds(further, 'denial')];
    return { ...snapshot, links: [...snapshot.links, ...ofKinds(further, ...KINDS)], groupDenials, groups };
  }
  throw new Error(`Groups changed during each of ${MAX_TRIES} tries to read them.`);
}

async function definitionsChanged(repository: GroupPermissionRepository, since: Revision): Promise<boolean> {
  const { entries } = await repository.readLog(since.number, MAX_ENTRIES);
  return entries.length === MAX_ENTRIES || entries.some(({ action }) => /^(group|permission)\./.test(action));
}
