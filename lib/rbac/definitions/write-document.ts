import { groupBy, sortBy } from '../../utils/lists.js';
import { tenantOfKey, nameOfKey } from '../group-keys.js';
import { type HeldKind, namesOf } from '../names.js';
import { type AnyAssignment, type AnyLink, assignmentKey, type Definition, isLive } from '../storage/records.js';
import type { AssignmentEntry, ExportedDocument, ExportedGroups } from './document.js';
import type { Stored } from './stored.js';

/** The store as a document, sorted so that two exports can be compared. Expired assignments are left out. */
export function writeDocument({ definitions, links, assignments }: Stored, now: number): ExportedDocument {
  const linksOf = groupBy(links, (link) => link.group);
  const live = assignments.filter((assignment) => isLive(assignment, now));
  const users = groupBy(sortBy(live, assignmentKey), (assignment) => assignment.userId);
  // No tenant's id is empty.
  const groupsOf = groupBy(definitions.group, ({ name }) => tenantOfKey(name) ?? '');
  const tenants = [...groupsOf.keys()].filter((tenant) => tenant !== '').sort();
  const sectionOf = (tenant: string): ExportedGroups => groupSection(groupsOf.get(tenant) ?? [], linksOf);
  // Object.fromEntries, because assigning to a key "__proto__" would lose that group, tenant or user.
  return {
    permissions: byName(definitions.permission).map(({ name, description }) =>
      description === null ? name : { name, description },
    ),
    groups: sectionOf(''),
    ...(tenants.length > 0 && { tenants: Object.fromEntries(tenants.map((id) => [id, { groups: sectionOf(id) }])) }),
    users: Object.fromEntries([...users].map(([userId, held]) => [userId, userEntry(held)])),
  };
}

export type ExportedUser = ExportedDocument['users'][string];

/** In the order in which they are given. */
export function userEntry(held: AnyAssignment[]): ExportedUser {
  return {
    groups: entries('group', held),
    permissions: entries('permission', held),
    ...ifAny(entries('denial', held)),
  };
}

function groupSection(groups: Definition[], linksOf: Map<string, AnyLink[]>): ExportedGroups {
  return Object.fromEntries(
    byName(groups).map(({ name: key, description }) => {
      const listOf = (kind: HeldKind): string[] =>
        namesOf(kind, linksOf.get(key) ?? [])
          .map(nameOfKey)
          .sort();
      const lists = { permissions: listOf('permission'), includes: listOf('group'), ...ifAny(listOf('denial')) };
      return [nameOfKey(key), description === null ? lists : { description, ...lists }];
    }),
  );
}

function ifAny<Entry>(denies: Entry[]): { denies?: Entry[] } {
  return denies.length > 0 ? { denies } : {};
}

function byName(definitions: Definition[]): Definition[] {
  return sortBy(definitions, ({ name }) => nameOfKey(name));
}

function entries(kind: HeldKind, assignments: AnyAssignment[]): AssignmentEntry[] {
  return assignments
    .filter((assignment) => assignment.kind === kind)
    .map(({ name, tenant, expiresAt }) => {
      if (tenant === null && expiresAt === null) return name;
      return { name, ...(tenant !== null && { tenant }), ...(expiresAt && { expiresAt: expiresAt.toISOString() }) };
    });
}
