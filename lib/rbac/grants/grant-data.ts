import type { Kind } from '../names.js';
import type { Assignment, Link } from '../storage/records.js';

/** An assignment, seen from its user. `expiresAt` is in epoch milliseconds. */
export interface HeldAssignment {
  kind: Kind;
  name: string;
  expiresAt: number | null;
  /** A group that the `resolveGroups` option gave, and that is not stored. */
  resolved?: true;
}

export interface GroupData {
  name: string;
  permissions: string[];
  includes: string[];
}

/** One user's grants as plain JSON: what they hold, and every group that this reaches. */
export interface GrantData {
  held: HeldAssignment[];
  groups: GroupData[];
}

export function asResolved(name: string): HeldAssignment {
  return { kind: 'group', name, expiresAt: null, resolved: true };
}

/** `resolved` are groups that exist, and `links` reach from them too. */
export function toGrantData(assignments: Assignment[], links: Link[], resolved: readonly string[] = []): GrantData {
  const groups = new Map<string, GroupData>();
  const groupOf = (name: string): GroupData => {
    let group = groups.get(name);
    if (!group) groups.set(name, (group = { name, permissions: [], includes: [] }));
    return group;
  };
  for (const { kind, name } of assignments) if (kind === 'group') groupOf(name);
  for (const name of resolved) groupOf(name);
  for (const { group, kind, name } of links) {
    if (kind === 'permission') groupOf(group).permissions.push(name);
    else groupOf(group).includes.push(groupOf(name).name);
  }
  const held = assignments.map(({ kind, name, expiresAt }) => ({
    kind,
    name,
    expiresAt: expiresAt?.getTime() ?? null,
  }));
  return { held: [...held, ...resolved.map(asResolved)], groups: [...groups.values()] };
}
