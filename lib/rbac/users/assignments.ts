import { AuthzError, hasCode } from '../../errors/authz.error.js';
import { groupBy, without } from '../../utils/lists.js';
import { show } from '../../utils/show.js';
import { toGrantData } from '../grants/grant-data.js';
import { Grants } from '../grants/grants.js';
import { type Kind, namesOf } from '../names.js';
import { type Assignment, assignmentKey, type Difference, isLive } from '../storage/records.js';
import { assignmentDifference } from '../writing/differences.js';
import { missingNames, requireAssignable } from '../writing/known-names.js';
import type { Author, Part, Write } from '../writing/write.js';
import type { AssignmentEdit } from './authz-user.js';

/** An `AssignmentEdit` whose names and options have been checked. */
export interface CheckedEdit extends Omit<AssignmentEdit, 'names' | 'options'> {
  names: string[];
  expiresAt: Date | null | undefined;
  /** Whether the caller is an `AuthzUser`, which reflects its own writes. */
  needsGrants: boolean;
}

/** How one edit went. `grants` are there if it needs them. */
export type EditOutcome = { grants?: Grants } | { error: AuthzError };

/**
 * Makes edits of different users, with as many statements as one would take. Each is a part of the write of its own,
 * unless it has no `author`. One that is refused changes nothing, and leaves the others alone.
 */
export async function applyEdits(write: Write, edits: (CheckedEdit & { author?: Author })[]): Promise<EditOutcome[]> {
  const stored = await write.findAssignments({
    userIds: edits.map(({ userId }) => userId),
    tenants: [...new Set([null, ...edits.map(({ tenant }) => tenant ?? null)])],
    kinds: edits.some(({ needsGrants }) => needsGrants) ? undefined : [...new Set(edits.map(({ kind }) => kind))],
  });
  const ofUsers = groupBy(stored, ({ userId }) => userId);
  const missing = await findMissing(write, edits);
  const differences = new Map<Part, Difference<Assignment>>();
  const results: (Assignment[] | AuthzError)[] = [];

  for (const edit of edits) {
    if (edit.author) write.beginPart(edit.author);
    const visible = (ofUsers.get(edit.userId) ?? []).filter(({ tenant }) => tenant === null || tenant === edit.tenant);
    try {
      if (edit.mode === 'remove') refuseGlobalOnly(edit, visible, write.now);
      else if (edit.names.some((name) => missing[edit.kind].has(name)))
        await requireAssignable(write, edit.kind, edit.names);
    } catch (error) {
      if (!isRefusal(error)) throw error;
      results.push(error);
      continue;
    }
    const difference = differenceOf(edit, visible, write.now);
    differences.set(write.part, difference);
    results.push([...without(visible, difference.remove, assignmentKey), ...difference.add]);
  }
  await write.saveAssignmentsOf(differences);
  return outcomesOf(write, edits, results);
}

async function findMissing(write: Write, edits: CheckedEdit[]): Promise<Record<Kind, Set<string>>> {
  const missingOf = async (kind: Kind): Promise<Set<string>> => {
    const names = new Set(edits.flatMap((edit) => (edit.kind === kind && edit.mode !== 'remove' ? edit.names : [])));
    return new Set(names.size > 0 ? await missingNames(write, kind, [...names]) : []);
  };
  return { group: await missingOf('group'), permission: await missingOf('permission') };
}

function isRefusal(error: unknown): error is AuthzError {
  return (['held_globally', 'unknown_group', 'unknown_permission'] as const).some((code) => hasCode(error, code));
}

function differenceOf(edit: CheckedEdit, visible: Assignment[], now: number): Difference<Assignment> {
  const { userId, tenant = null, kind, mode, names, expiresAt } = edit;
  const current = visible.filter((assignment) => assignment.kind === kind && assignment.tenant === tenant);
  return assignmentDifference(
    mode,
    current,
    names.map((name) => ({ userId, tenant, kind, name, expiresAt })),
    now,
  );
}

/** A removal that leaves the user with what it names would look like a revocation and be none. */
function refuseGlobalOnly({ userId, tenant, kind, names }: CheckedEdit, held: Assignment[], now: number): void {
  if (tenant === undefined) return;
  for (const name of names) {
    const live = held.filter((it) => it.kind === kind && it.name === name && isLive(it, now));
    if (live.length === 0 || live.some((assignment) => assignment.tenant === tenant)) continue;
    throw new AuthzError(
      'held_globally',
      `User ${show(userId)} has the ${kind} ${show(name)} globally, not in tenant ${show(tenant)}. ` +
        'To remove it everywhere, load the user without a tenant.',
    );
  }
}

/** The groups of all the users who need their grants are read and compiled once. */
async function outcomesOf(
  write: Write,
  edits: CheckedEdit[],
  results: (Assignment[] | AuthzError)[],
): Promise<EditOutcome[]> {
  const asked = [...new Set(edits.flatMap(({ resolved = [] }) => resolved))];
  const existing = asked.length > 0 ? (await write.findDefinitions('group', asked)).map(({ name }) => name) : [];
  const held = results.flatMap((result, at) => (Array.isArray(result) && edits[at]?.needsGrants ? result : []));
  const roots = [...new Set([...namesOf('group', held), ...existing])];
  const compile = Grants.sharing(
    toGrantData([], roots.length > 0 ? await write.findLinksBelow(roots) : [], roots).groups,
  );

  return results.map((result, at) => {
    const { needsGrants, resolved = [] } = edits[at] as CheckedEdit;
    if (!Array.isArray(result)) return { error: result };
    if (!needsGrants) return {};
    return {
      grants: compile(
        toGrantData(
          result,
          [],
          resolved.filter((name) => existing.includes(name)),
        ).held,
      ),
    };
  });
}
