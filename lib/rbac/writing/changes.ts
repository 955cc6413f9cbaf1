import { chunks, groupBy, without } from '../../utils/lists.js';
import { nameOfKey, tenantOfKey } from '../group-keys.js';
import { type HeldKind, type Kind, namesOf } from '../names.js';
import {
  type AnyAssignment,
  type AnyLink,
  assignmentKey,
  type Change,
  type Definition,
  type Difference,
} from '../storage/records.js';

/** A long list of permissions is spread over several entries, so that every entry stays small. */
const NAMES_PER_ENTRY = 100;

/** What happened, before the write adds when and by whom. */
export type ChangeDraft = Pick<Change, 'action'> &
  Partial<Pick<Change, 'userId' | 'tenant' | 'group' | 'permissions' | 'details'>>;

function about(kind: HeldKind, key: string): Pick<ChangeDraft, 'group' | 'tenant' | 'permissions'> {
  return kind === 'group' ? { group: nameOfKey(key), tenant: tenantOfKey(key) } : { permissions: [key] };
}

export function definitionChanges(kind: Kind, verb: 'created' | 'deleted', names: string[]): ChangeDraft[] {
  const action = `${kind}.${verb}` as const;
  if (kind === 'group') return names.map((group) => ({ action, ...about(kind, group) }));
  return chunks(names, NAMES_PER_ENTRY).map((permissions) => ({ action, permissions }));
}

export function updateChanges(kind: Kind, from: Definition, { name, description }: Definition): ChangeDraft[] {
  const changes: ChangeDraft[] = [];
  if (name !== from.name) {
    changes.push({ action: `${kind}.renamed`, ...about(kind, name), details: { previousName: nameOfKey(from.name) } });
  }
  if (description !== from.description) {
    changes.push({ action: `${kind}.described`, ...about(kind, name), details: { description } });
  }
  return changes;
}

export function linkChanges(verb: 'added' | 'removed', links: AnyLink[]): ChangeDraft[] {
  const changes: ChangeDraft[] = [];
  for (const [group, ofGroup] of groupBy(links, (link) => link.group)) {
    for (const kind of ['permission', 'denial'] as const) {
      for (const permissions of chunks(namesOf(kind, ofGroup), NAMES_PER_ENTRY))
        changes.push({ action: `group.${kind}s_${verb}`, ...about('group', group), permissions });
    }
    for (const includedGroup of namesOf('group', ofGroup).map(nameOfKey)) {
      changes.push({
        action: verb === 'added' ? 'group.included' : 'group.excluded',
        ...about('group', group),
        details: { includedGroup },
      });
    }
  }
  return changes;
}

/** A moved expiry is one change. */
export function* assignmentChanges(differences: Iterable<Difference<AnyAssignment>>): Generator<ChangeDraft> {
  for (const { add, remove } of differences) {
    for (const gone of without(remove, add, assignmentKey)) yield assignmentChange('removed', gone);
    for (const added of add) yield assignmentChange('added', added);
  }
}

function assignmentChange(verb: 'added' | 'removed', assignment: AnyAssignment): ChangeDraft {
  const { userId, tenant, kind, name, expiresAt } = assignment;
  const details: Change['details'] = expiresAt ? { expiresAt: expiresAt.toISOString() } : {};
  return { action: `user.${kind}_${verb}`, ...about(kind, name), userId, tenant, details };
}
