import { AuthzError } from '../../errors/authz.error.js';
import { without } from '../../utils/lists.js';
import { show } from '../../utils/show.js';
import { toGrantData } from '../grants/grant-data.js';
import { Grants } from '../grants/grants.js';
import { linksBelow } from '../hierarchy.js';
import { namesOf, toNames } from '../names.js';
import { type Assignment, assignmentKey, isLive } from '../storage/records.js';
import { assignmentDifference } from '../writing/differences.js';
import { requireAssignable } from '../writing/known-names.js';
import { readExpiry, readWriteOptions } from '../writing/write-options.js';
import type { Write } from '../writing/write.js';
import type { Writer } from '../writing/writer.js';
import type { AssignmentEdit } from './authz-user.js';

/** Changes one user's groups or direct permissions in one tenant, and returns their grants after it. */
export async function editAssignments(writer: Writer, edit: AssignmentEdit, undo?: () => void): Promise<Grants> {
  const { userId, kind, mode } = edit;
  const tenant = edit.tenant ?? null;
  const names = toNames(kind, edit.names);
  const options = readWriteOptions(edit.options, ...(mode === 'add' ? ['expiresAt' as const] : []));
  const expiresAt = readExpiry(options.expiresAt);

  return writer.run(options, async (write) => {
    const stored = await write.findAssignments({ userIds: [userId] });
    const visible = stored.filter((assignment) => assignment.tenant === null || assignment.tenant === tenant);
    const ofKind = visible.filter((assignment) => assignment.kind === kind);
    if (mode === 'remove') refuseGlobalOnly(edit, names, ofKind, write.now);
    else await requireAssignable(write, kind, names);

    const current = ofKind.filter((assignment) => assignment.tenant === tenant);
    const named = names.map((name) => ({ userId, tenant, kind, name, expiresAt }));
    const difference = assignmentDifference(mode, current, named, write.now);
    await write.saveAssignments(difference);
    if (undo) write.undo.push(undo);
    return compile(write, [...without(visible, difference.remove, assignmentKey), ...difference.add], edit.resolved);
  });
}

/** A removal that leaves the user with what it names would look like a revocation and be none. */
function refuseGlobalOnly(
  { userId, tenant, kind }: AssignmentEdit,
  names: string[],
  held: Assignment[],
  now: number,
): void {
  if (tenant === undefined) return;
  for (const name of names) {
    const live = held.filter((assignment) => assignment.name === name && isLive(assignment, now));
    if (live.length === 0 || live.some((assignment) => assignment.tenant === tenant)) continue;
    throw new AuthzError(
      'held_globally',
      `User ${show(userId)} has the ${kind} ${show(name)} globally, not in tenant ${show(tenant)}. ` +
        'To remove it everywhere, load the user without a tenant.',
    );
  }
}

async function compile(write: Write, assignments: Assignment[], resolved: string[] = []): Promise<Grants> {
  const groups = resolved.length > 0 ? (await write.findDefinitions('group', resolved)).map(({ name }) => name) : [];
  const links = await linksBelow(write, [...namesOf('group', assignments), ...groups]);
  return Grants.from(toGrantData(assignments, links, groups));
}
