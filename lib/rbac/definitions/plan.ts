import { AuthzError } from '../../errors/authz.error.js';
import { without } from '../../utils/lists.js';
import { show } from '../../utils/show.js';
import { checkIncludes } from '../hierarchy.js';
import { isWildcard } from '../matching.js';
import { type Kind, namesOf } from '../names.js';
import {
  type Assignment,
  assignmentKey,
  type Definition,
  type Difference,
  isLive,
  type Link,
  linkKey,
} from '../storage/records.js';
import { assignmentDifference, linkDifference } from '../writing/differences.js';
import { unknownName } from '../writing/known-names.js';
import type { ParsedDocument } from './read-document.js';

/** The rows that a document is compared with. */
export interface Stored {
  definitions: Record<Kind, Definition[]>;
  links: Link[];
  assignments: Assignment[];
}

export interface DefinitionPlan {
  create: Definition[];
  describe: { from: Definition; to: Definition }[];
  delete: string[];
}

/** What has to change for the store to match a document. */
export interface Plan {
  definitions: Record<Kind, DefinitionPlan>;
  links: Difference<Link>;
  assignments: Difference<Assignment>;
}

export function planChanges(wanted: ParsedDocument, stored: Stored, prune: boolean, now: number): Plan {
  const ofListedGroups = stored.links.filter((link) => wanted.listed.group?.has(link.group));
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
  const assigned = new Set(namesOf('permission', kept));
  permission.delete = permission.delete.filter((name) => !(isWildcard(name) && assigned.has(name)));

  refuseAssigned({ group: deletedGroups, permission: new Set(permission.delete) }, kept);
  const isInclude = (link: Link): boolean => link.kind === 'group';
  checkIncludes([...keptLinks, ...links.add].filter(isInclude), links.add.filter(isInclude));
  return { definitions: { group, permission }, links, assignments };
}

function planAssignments(
  { assignments }: ParsedDocument,
  stored: Stored,
  prune: boolean,
  now: number,
): Difference<Assignment> {
  if (!assignments) return { add: [], remove: [] };
  if (!prune) return assignmentDifference('add', stored.assignments, assignments, now);
  const exact = assignments.map((assignment) => ({ ...assignment, expiresAt: assignment.expiresAt ?? null }));
  return assignmentDifference('sync', stored.assignments, exact, now);
}

function planDefinitions(kind: Kind, wanted: ParsedDocument, stored: Stored, prune: boolean): DefinitionPlan {
  const listed = wanted.listed[kind];
  const existing = new Map(stored.definitions[kind].map((definition) => [definition.name, definition]));
  const used = new Set([
    ...(listed?.keys() ?? []),
    ...namesOf(kind, wanted.links),
    ...namesOf(kind, wanted.assignments ?? []),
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
  if (prune && listed) plan.delete = [...existing.keys()].filter((name) => !used.has(name));
  return plan;
}

function refuseAssigned(deleted: Record<Kind, Set<string>>, kept: (Link | Assignment)[]): void {
  const row = kept.find(({ kind, name }) => deleted[kind].has(name));
  if (!row) return;
  const [holder, section] =
    'group' in row ? [`group ${show(row.group)}`, 'groups'] : [`user ${show(row.userId)}`, 'users'];
  throw new AuthzError(
    'still_assigned',
    `Pruning would delete the ${row.kind} ${show(row.name)}, but the ${holder} still has it. ` +
      `List it in the document, or add a "${section}" section that leaves it out.`,
  );
}
