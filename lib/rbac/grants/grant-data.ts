import type { Kind } from '../names.js';
import type { Assignment, Link } from '../storage/records.js';

/** An assignment, seen from its user. `expiresAt` is in epoch milliseconds. */
export interface Held {
  kind: Kind;
  name: string;
  expiresAt: number | null;
}

export interface GroupData {
  name: string;
  permissions: string[];
  includes: string[];
}

/** One user's grants as plain JSON: what they hold, and every group that this reaches. */
export interface GrantData {
  held: Held[];
  groups: GroupData[];
}

export function toGrantData(assignments: Assignment[], links: Link[]): GrantData {
  const groups = new Map<string, GroupData>();
  const groupOf = (name: string): GroupData => {
    let group = groups.get(name);
    if (!group) groups.set(name, (group = { name, permissions: [], includes: [] }));
    return group;
  };
  for (const { kind, name } of assignments) if (kind === 'group') groupOf(name);
  for (const { group, kind, name } of links) {
    if (kind === 'permission') groupOf(group).permissions.push(name);
    else groupOf(group).includes.push(groupOf(name).name);
  }
  return {
    held: assignments.map(({ kind, name, expiresAt }) => ({ kind, name, expiresAt: expiresAt?.getTime() ?? null })),
    groups: [...groups.values()],
  };
}
