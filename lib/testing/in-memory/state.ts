import { randomUUID } from 'node:crypto';
import type { Kind } from '../../rbac/names.js';
import type {
  AssignmentFilter,
  DefinitionDifference,
  LinkFilter,
} from '../../rbac/storage/group-permission.repository.js';
import {
  type Assignment,
  type Definition,
  isLive,
  type Link,
  type LogEntry,
  type Revision,
} from '../../rbac/storage/records.js';

/** All that is stored. No list or row is ever changed in place, so a shallow copy is a transaction. */
export interface State {
  group: Definition[];
  permission: Definition[];
  links: Link[];
  assignments: Assignment[];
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

export function linksIn({ links }: State, { kind, groups, names }: LinkFilter): Link[] {
  const [ofGroups, ofNames] = [among(groups), among(names)];
  return links.filter(
    (link) => (kind === undefined || link.kind === kind) && ofGroups(link.group) && ofNames(link.name),
  );
}

export function assignmentsIn(
  { assignments }: State,
  { userIds, of, liveAt, expiredAt }: AssignmentFilter,
): Assignment[] {
  const ofUsers = among(userIds);
  const ofNames = { group: among(of?.group), permission: among(of?.permission) };
  return assignments.filter(
    (it) =>
      ofUsers(it.userId) &&
      ofNames[it.kind](it.name) &&
      (!liveAt || isLive(it, liveAt.getTime())) &&
      (!expiredAt || !isLive(it, expiredAt.getTime())),
  );
}

export function changeDefinitions(state: State, kind: Kind, { add, update, remove }: DefinitionDifference): void {
  const gone = new Set(remove);
  const updated = new Map(update.map(({ name, to }) => [name, to]));
  const follow = (name: string): string[] => (gone.has(name) ? [] : [updated.get(name)?.name ?? name]);
  const followRow = <Row extends { kind: Kind; name: string }>(row: Row): Row[] =>
    row.kind === kind ? follow(row.name).map((name) => ({ ...row, name })) : [row];

  state[kind] = [...state[kind].filter(({ name }) => !gone.has(name)).map((it) => updated.get(it.name) ?? it), ...add];
  state.assignments = state.assignments.flatMap(followRow);
  state.links = state.links.flatMap(followRow);
  if (kind === 'group')
    state.links = state.links.flatMap((link) => follow(link.group).map((group) => ({ ...link, group })));
}

/** An absent list does not restrict. */
export function among(values: string[] | undefined): (value: string) => boolean {
  const set = values && new Set(values);
  return (value) => set?.has(value) ?? true;
}
