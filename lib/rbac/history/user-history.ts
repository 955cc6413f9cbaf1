import { groupBy } from '../../utils/lists.js';
import { groupKey } from '../group-keys.js';
import { definedAs, type HeldKind, KINDS } from '../names.js';
import type { GroupPermissionRepository } from '../storage/group-permission.repository.js';
import { byPosition, type LogMatch } from '../storage/log-query.js';
import type { Change } from '../storage/records.js';
import { NameChanges, newestEntries } from './name-changes.js';

const MAX_REPLAYED = 5000;
/** SQLite takes no longer chain of conditions than 1,000. */
const MAX_ADDED = 500;

/** An entry that gave a user something or took it. */
export interface Step {
  entry: Change;
  /** For a share, that of its role. */
  kind: HeldKind;
  key: string;
  isAdded: boolean;
}

/** A user's own entries, and the renames and deletions of what they had at the time, which name no user. */
export async function userHistory(
  repository: GroupPermissionRepository,
  own: { userId: string; tenant?: string },
): Promise<LogMatch[]> {
  const steps = (await newestEntries(repository, own, '', MAX_REPLAYED)).flatMap((entry) => stepOf(entry) ?? []);
  const bySubject = groupBy(steps, (step) => subjectOf(step, step.key));
  const found = new Set<Change>();
  for (const kind of KINDS) {
    const given = steps.filter((step) => step.isAdded && definedAs(step.kind) === kind);
    const changes = await NameChanges.read(
      repository,
      kind,
      given.map(({ key }) => key),
    );
    for (const step of given) {
      const expiry = Date.parse(step.entry.details.expiresAt ?? '');
      let since = step.entry;
      for (const { entry, from } of changes.since(step.key, since)) {
        const isBetween = (other: Step): boolean =>
          byPosition(other.entry, since) > 0 && byPosition(other.entry, entry) < 0;
        if (expiry <= entry.at.getTime() || bySubject.get(subjectOf(step, from))?.some(isBetween)) break;
        found.add((since = entry));
      }
    }
  }
  const entries = [...found].sort(byPosition).slice(-MAX_ADDED);
  return entries.length > 0 ? [own, { entries }] : [own];
}

export function stepOf(entry: Change): Step | undefined {
  const { action, tenant, group, permissions, details } = entry;
  const [, kind = 'group', verb] = /^(?:user\.(group|permission|denial)_|share\.)(added|removed)$/.exec(action) ?? [];
  const name = details.as ?? group ?? permissions[0];
  if (!verb || name === undefined) return undefined;
  return { entry, kind: kind as HeldKind, key: groupKey(name, tenant), isAdded: verb === 'added' };
}

function subjectOf({ kind, entry: { tenant, details } }: Step, key: string): string {
  return [kind, key, tenant, details.resource, details.key].join('\0');
}
