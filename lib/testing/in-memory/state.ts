import { randomUUID } from 'node:crypto';
import { definedAs, type Kind } from '../../rbac/names.js';
import type {
  AssignmentFilter,
  DefinitionDifference,
  LinkFilter,
} from '../../rbac/storage/group-permission.repository.js';
import {
  type AnyAssignment,
  type AnyLink,
  assignmentKey,
  type Definition,
  type Difference,
  isLive,
  linkKey,
  type LogEntry,
  type Revision,
} from '../../rbac/storage/records.js';
import { assignedKey, tenantOfKey, nameOfKey } from '../../rbac/group-keys.js';
import { without } from '../../utils/lists.js';
import { copy } from './support.js';

/** All that is stored. No list or row is ever changed in place, so a shallow copy is a transaction. */
export interface State {
  group: Definition[];
  permission: Definition[];
  links: AnyLink[];
  assignments: AnyAssignment[];
  revision: Revision;
  /** Oldest first. */
  log: LogEntry[];
}

export function emptyState(): State {
  return {
    group: [],
    permission: [],
    links: [],
    assignments: [],
    log: [],
    revision: { storeId: randomUUID(), number: 0, stamp: randomUUID() },
  };
}

export function linksIn({ links }: State, { kind, groups, names }: LinkFilter): AnyLink[] {
  const ofGroups = groups || names ? among(groups) : isGlobal;
  const ofNames = among(names);
  return links.filter(
    (link) => (kind === undefined || link.kind === kind) && ofGroups(link.group) && ofNames(link.name),
  );
}

export function assignmentsIn(state: State, filter: AssignmentFilter): AnyAssignment[] {
  const { userIds, of, tenants, liveAt, expiredAt, unless } = filter;
  const ofUsers = among(userIds);
  const ofNames = { group: among(of?.group), permission: among(of?.permission) };
  const denying = unless
    ? assignmentsIn(state, { of: { group: unless.group, permission: unless.denial }, liveAt }).filter(
        ({ kind }) => kind !== 'permission',
      )
    : [];
  return state.assignments.filter(
    (it) =>
      ofUsers(it.userId) &&
      ofNames[definedAs(it.kind)](assignedKey(it)) &&
      (!tenants || tenants.includes(it.tenant)) &&
      (!liveAt || isLive(it, liveAt.getTime())) &&
      (!expiredAt || !isLive(it, expiredAt.getTime())) &&
      !denying.some(({ userId, tenant }) => userId === it.userId && (tenant === null || tenant === it.tenant)),
  );
}

export function isGlobal(key: string): boolean {
  return tenantOfKey(key) === null;
}

export function changeDefinitions(state: State, kind: Kind, { add, update, remove }: DefinitionDifference): void {
  const gone = new Set(remove);
  const updated = new Map(update.map(({ name, to }) => [name, to]));
  const follow = (name: string): string[] => (gone.has(name) ? [] : [updated.get(name)?.name ?? name]);

  state[kind] = [...state[kind].filter(({ name }) => !gone.has(name)).map((it) => updated.get(it.name) ?? it), ...add];
  state.assignments = state.assignments.flatMap((it) =>
    definedAs(it.kind) === kind ? follow(assignedKey(it)).map((key) => ({ ...it, name: nameOfKey(key) })) : [it],
  );
  state.links = state.links.flatMap((it) =>
    definedAs(it.kind) === kind ? follow(it.name).map((name) => ({ ...it, name })) : [it],
  );
  if (kind === 'group')
    state.links = state.links.flatMap((link) => follow(link.group).map((group) => ({ ...link, group })));
}

export function changeLinks(state: State, { add, remove }: Difference<AnyLink>): void {
  state.links = [...without(state.links, remove, linkKey), ...copy(add)];
}

export function changeAssignments(state: State, { add, remove }: Difference<AnyAssignment>): void {
  state.assignments = [...without(state.assignments, remove, assignmentKey), ...copy(add)];
}

/** An absent list does not restrict. */
export function among(values: string[] | undefined): (value: string) => boolean {
  const set = values && new Set(values);
  return (value) => set?.has(value) ?? true;
}
