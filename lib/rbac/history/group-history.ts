import { nameOfKey } from '../group-keys.js';
import type { GroupPermissionRepository } from '../storage/group-permission.repository.js';
import type { LogMatch, LogPosition } from '../storage/log-query.js';
import { NameChanges } from './name-changes.js';

/** Each is a part of one SQL statement. */
const MAX_NAMES = 100;

/** All entries under this name, and those of the group that had it last under each of its other names. */
export async function groupHistory(repository: GroupPermissionRepository, key: string): Promise<LogMatch[]> {
  const changes = await NameChanges.read(repository, 'group', [key]);
  const loss = changes.lastLoss(key);
  const end = loss && (await repository.findDefinitions('group', [key])).length === 0 ? loss.entry : undefined;
  const matches: LogMatch[] = [{ group: nameOfKey(key) }];

  const later = end ? [...changes.since(key, moved(end, -1))] : [];
  later.forEach(({ entry, to }, at) => {
    const next = later[at + 1]?.entry;
    // A rename is recorded under the new name, and a deletion under the last.
    if (to !== undefined)
      matches.push({ group: nameOfKey(to), after: moved(entry, -1), before: next && moved(next, 1) });
  });
  for (let rename = changes.arrival(key, end); rename; rename = changes.arrival(rename.from, rename.entry)) {
    const { from, entry } = rename;
    matches.push({ group: nameOfKey(from), after: changes.lastLoss(from, entry)?.entry, before: entry });
  }
  return matches.slice(0, MAX_NAMES);
}

function moved({ revision, position }: LogPosition, by: number): LogPosition {
  return { revision, position: position + by };
}
