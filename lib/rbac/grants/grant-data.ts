import { assignedKey, tenantOfKey } from '../group-keys.js';
import type { HeldKind } from '../names.js';
import type { AnyAssignment, AnyLink, GrantSnapshot } from '../storage/records.js';

/** An assignment, seen from its user. `expiresAt` is in epoch milliseconds. */
export interface HeldAssignment {
  kind: HeldKind;
  /** A group's key. */
  name: string;
  expiresAt: number | null;
  /** A group that the `resolveGroups` option gave, and that is not stored. */
  resolved?: true;
  /** Absent for a global one. It is the id only in a load of `EVERY_TENANT`, so that users of different tenants can share grants. */
  tenant?: true | string;
}

/** Groups are given by their keys. */
export interface GroupData {
  name: string;
  permissions: string[];
  includes: string[];
  denies?: string[];
}

/** One user's grants as plain JSON: what they hold, and every group that this reaches. */
export interface GrantData {
  held: HeldAssignment[];
  groups: GroupData[];
}

/** In place of a tenant, it loads a user's assignments in all of them. No tenant's id is empty. */
export const EVERY_TENANT = '';

export function asResolved(name: string): HeldAssignment {
  return { kind: 'group', name, expiresAt: null, resolved: true };
}

/** `resolved` are groups that exist, and `links` reach from them too. */
export function toGrantData(
  assignments: AnyAssignment[],
  links: AnyLink[],
  resolved: readonly string[] = [],
): GrantData {
  const groups = new Map<string, GroupData>();
  const groupOf = (name: string): GroupData => {
    let group = groups.get(name);
    if (!group) groups.set(name, (group = { name, permissions: [], includes: [] }));
    return group;
  };
  const held = assignments.map((assignment) => ({
    kind: assignment.kind,
    name: assignedKey(assignment),
    expiresAt: assignment.expiresAt?.getTime() ?? null,
    ...(assignment.tenant !== null && { tenant: true as const }),
  }));
  for (const { kind, name } of held) if (kind === 'group') groupOf(name);
  for (const name of resolved) groupOf(name);
  for (const { group, kind, name } of links) {
    if (kind === 'permission') groupOf(group).permissions.push(name);
    else if (kind === 'denial') (groupOf(group).denies ??= []).push(name);
    else if (mayInclude(group, name)) groupOf(group).includes.push(groupOf(name).name);
  }
  return { held: [...held, ...resolved.map(asResolved)], groups: [...groups.values()] };
}

/** With other `links` than the snapshot's, if those are given. */
export function grantDataOf(snapshot: GrantSnapshot, resolved: readonly string[], links = snapshot.links): GrantData {
  const { assignments, userDenials, groupDenials } = snapshot;
  const all: AnyAssignment[] = userDenials ? [...assignments, ...userDenials] : assignments;
  const data = toGrantData(all, groupDenials ? [...links, ...groupDenials] : links, resolved);
  if (snapshot.isOfEveryTenant)
    all.forEach(({ tenant }, at) => ((data.held[at] as HeldAssignment).tenant = tenant ?? undefined));
  return data;
}

/** Only a row made by hand leads to a group of another tenant. */
function mayInclude(group: string, included: string): boolean {
  const tenant = tenantOfKey(included);
  return tenant === null || tenant === tenantOfKey(group);
}
