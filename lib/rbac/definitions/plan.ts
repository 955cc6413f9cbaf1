import { AuthzError } from '../../errors/authz.error.js';
import { without } from '../../utils/lists.js';
import { show } from '../../utils/show.js';
import { isTenantsName, tenantOfKey, assignedKey, nameOfKey } from '../group-keys.js';
import { checkIncludes } from '../hierarchy.js';
import { isWildcard } from '../matching.js';
import { definedAs, type Kind } from '../names.js';
import {
  type AnyAssignment,
  assignmentKey,
  type Definition,
  type Difference,
  isLive,
  type AnyLink,
  linkKey,
} from '../storage/records.js';
import { assignmentDifference, linkDifference, type WantedAssignment } from '../writing/differences.js';
import { deletingDenied } from '../writing/kept-denials.js';
import { unknownName } from '../writing/known-names.js';
import type { ParsedDocument } from './read-document.js';
import type { Stored } from './stored.js';

export interface DefinitionPlan {
  create: Definition[];
  describe: { from: Definition; to: Definition }[];
  delete: string[];
}

/** What has to change for the store to match a document. */
export interface Plan {
  definitions: Record<Kind, DefinitionPlan>;
  links: Difference<AnyLink>;
  assignments: Difference<AnyAssignment>;
}

export function planChanges(wanted: ParsedDocument, stored: Stored, prune: boolean, now: number): Plan {
  const ofListedGroups = stored.links.filter(({ kind, group }) =>
    (kind === 'denial' ? wanted.denying.groups : wanted.listed.group).has(group),
  );
  const links = linkDifference(prune ? 'sync' : 'add', ofListedGroups, wanted.links);
  const assignments = planAssignments(wanted, stored, prune, now);

  const group = planDefinitions('group', wanted, stored, prune);
  const deletedGroups = new Set(group.delete);
  const keptLinks = without(stored.links, links.remove, linkKey).filter((link) => !deletedGroups.has(link.group));
  const keptAssignments = without(stored.assignments, assignments.remove, assignmentKey).filter((kept) =>
    isLive(kept, now),
  );
  const kept = [...keptLinks, ...keptAssignments];

  const permission = planDefinitions('permission', wanted, stored, prune);
  // Wildcards need no listing, so one stays for as long as anything has it.
  const assigned = new Set(keysOf('permission', kept));
  permission.delete = permission.delete.filter((name) => !(isWildcard(name) && assigned.has(name)));

  refuseAssigned({ group: deletedGroups, permission: new Set(permission.delete) }, kept);
  const isInclude = (link: AnyLink): boolean => link.kind === 'group';
  checkIncludes([...keptLinks, ...links.add].filter(isInclude), links.add.filter(isInclude));
  return { definitions: { group, permission }, links, assignments };
}

function planAssignments(
  { assignments, tenants, denying }: ParsedDocument,
  stored: Stored,
  prune: boolean,
  now: number,
): Difference<AnyAssignment> {
  if (!assignments) return { add: [], remove: [] };
  if (!prune) return assignmentDifference('add', stored.assignments, assignments, now);
  const exact = assignments.map((assignment) => ({ ...assignment, expiresAt: assignment.expiresAt ?? null }));
  const { add, remove } = assignmentDifference('sync', stored.assignments, exact, now);
  const replaced = new Set(add.map(assignmentKey));
  const isCovered = ({ kind, userId, name, tenant }: AnyAssignment): boolean =>
    kind === 'denial' ? denying.users.has(userId) : tenant === null || !isTenantsName(name) || tenants.has(tenant);
  return { add, remove: remove.filter((it) => isCovered(it) || replaced.has(assignmentKey(it))) };
}

function planDefinitions(kind: Kind, wanted: ParsedDocument, stored: Stored, prune: boolean): DefinitionPlan {
  const listed = wanted.listed[kind];
  const existing = new Map(stored.definitions[kind].map((definition) => [definition.name, definition]));
  const used = new Set([
    ...(listed?.keys() ?? []),
    ...keysOf(kind, wanted.links),
    ...keysOf(kind, wanted.assignments ?? []),
  ]);
  const plan: DefinitionPlan = { create: [], describe: [], delete: [] };

  for (const name of used) {
    const from = existing.get(name);
    const given = listed?.get(name);
    if (!from) {
      if (kind === 'group' && !listed?.has(name)) {
        const known = [...existing.keys(), ...(listed?.keys() ?? [])];
        throw unknownName(kind, name, known, 'The definitions use a group that they do not list under "groups". ');
      }
      plan.create.push({ name, description: given ?? null });
    } else if ((given !== undefined || (prune && listed?.has(name))) && (given ?? null) !== from.description) {
      plan.describe.push({ from, to: { name, description: given ?? null } });
    }
  }
  const hasSection = (key: string): boolean =>
    kind === 'group' ? wanted.groupSections.has(tenantOfKey(key)) : !!listed;
  if (prune) plan.delete = [...existing.keys()].filter((key) => hasSection(key) && !used.has(key));
  return plan;
}

/** The groups, or else the permissions that are granted or denied. */
export function keysOf(kind: Kind, rows: (AnyLink | WantedAssignment)[]): string[] {
  return rows.filter((row) => definedAs(row.kind) === kind).map(assignedKey);
}

function refuseAssigned(deleted: Record<Kind, Set<string>>, kept: (AnyLink | AnyAssignment)[]): void {
  const row = kept.find((it) => deleted[definedAs(it.kind)].has(assignedKey(it)));
  if (!row) return;
  if (row.kind === 'denial') throw deletingDenied(row.name);
  const tenant = 'group' in row ? tenantOfKey(row.group) : null;
  const [holder, section] = !('group' in row)
    ? [`user ${show(row.userId)}`, 'users']
    : tenant === null
      ? [`group ${show(row.group)}`, 'groups']
      : [`group ${show(nameOfKey(row.group))} of tenant ${show(tenant)}`, 'tenants'];
  throw new AuthzError(
    'still_assigned',
    `Pruning would delete the ${row.kind} ${show(nameOfKey(row.name))}, but the ${holder} still has it. ` +
      `List it in the document, or add a "${section}" section that leaves it out.`,
  );
}
