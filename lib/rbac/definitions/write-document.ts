import { groupBy, sortBy } from '../../utils/lists.js';
import { type Kind, namesOf } from '../names.js';
import { type Assignment, assignmentKey, type Definition, isLive } from '../storage/records.js';
import type { AssignmentEntry, ExportedDocument } from './document.js';
import type { Stored } from './plan.js';

/** The store as a document, sorted so that two exports can be compared. Expired assignments are left out. */
export function writeDocument({ definitions, links, assignments }: Stored, now: number): ExportedDocument {
  const linksOf = groupBy(links, (link) => link.group);
  const live = assignments.filter((assignment) => isLive(assignment, now));
  const users = groupBy(sortBy(live, assignmentKey), (assignment) => assignment.userId);
  // Object.fromEntries, because assigning to a key "__proto__" would lose that group or user.
  return {
    permissions: byName(definitions.permission).map(({ name, description }) =>
      description === null ? name : { name, description },
    ),
    groups: Object.fromEntries(
      byName(definitions.group).map(({ name, description }) => [
        name,
        {
          ...(description === null ? {} : { description }),
          permissions: namesOf('permission', linksOf.get(name) ?? []).sort(),
          includes: namesOf('group', linksOf.get(name) ?? []).sort(),
        },
      ]),
    ),
    users: Object.fromEntries(
      [...users].map(([userId, held]) => [
        userId,
        { groups: entries('group', held), permissions: entries('permission', held) },
      ]),
    ),
  };
}

function byName(definitions: Definition[]): Definition[] {
  return sortBy(definitions, ({ name }) => name);
}

function entries(kind: Kind, assignments: Assignment[]): AssignmentEntry[] {
  return assignments
    .filter((assignment) => assignment.kind === kind)
    .map(({ name, tenant, expiresAt }) => {
      if (tenant === null && expiresAt === null) return name;
      return { name, ...(tenant !== null && { tenant }), ...(expiresAt && { expiresAt: expiresAt.toISOString() }) };
    });
}
