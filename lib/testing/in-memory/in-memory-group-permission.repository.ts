import { linksBelow } from '../../rbac/hierarchy.js';
import { type Kind, namesOf } from '../../rbac/names.js';
import type { Page, PageQuery } from '../../rbac/paging.js';
import {
  type AssignmentFilter,
  type DefinitionDifference,
  GroupPermissionRepository,
  type LinkFilter,
  type LogFilter,
  type TransactionOptions,
} from '../../rbac/storage/group-permission.repository.js';
import {
  type Assignment,
  assignmentKey,
  type Definition,
  type Difference,
  type GrantSnapshot,
  type Link,
  linkKey,
  type LogEntry,
  type Revision,
  type SnapshotWithGroups,
} from '../../rbac/storage/records.js';
import { without } from '../../utils/lists.js';
import { among, assignmentsIn, changeDefinitions, emptyState, linksIn, type State } from './state.js';
import { copy, settled } from './support.js';

/** RBAC with no database, for tests. It cannot join a caller's transaction: a write with `manager` commits at once. */
export class InMemoryGroupPermissionRepository extends GroupPermissionRepository<State> {
  #state = emptyState();
  #lastWrite: Promise<unknown> = Promise.resolve();

  async loadGrants(userId: string, tenant: string | null): Promise<GrantSnapshot> {
    const { groups: _, ...snapshot } = await snapshotOf(this.#state, userId, tenant, []);
    return snapshot;
  }

  override loadGrantsIn(
    _manager: unknown,
    userId: string,
    tenant: string | null,
    groups: readonly string[],
  ): Promise<SnapshotWithGroups> {
    return snapshotOf(this.#state, userId, tenant, groups);
  }

  findDefinitions(kind: Kind, names?: string[], tx = this.#state): Promise<Definition[]> {
    const isNamed = among(names);
    return settled(() => copy(tx[kind].filter(({ name }) => isNamed(name))));
  }

  findLinks(filter: LinkFilter, tx = this.#state): Promise<Link[]> {
    return settled(() => copy(linksIn(tx, filter)));
  }

  findAssignments(filter: AssignmentFilter & { limit?: number }, tx = this.#state): Promise<Assignment[]> {
    const soonestFirst = assignmentsIn(tx, filter).sort((a, b) => Number(a.expiresAt) - Number(b.expiresAt));
    return settled(() => copy(soonestFirst.slice(0, filter.limit)));
  }

  pageDefinitions(kind: Kind, page: PageQuery): Promise<Page<Definition>> {
    const sorted = this.#state[kind].toSorted((a, b) => byCodePoint(a.name, b.name));
    return pageOf(sorted, page, ({ name }) => [name]);
  }

  pageUserIds(filter: AssignmentFilter, page: PageQuery): Promise<Page<string>> {
    const ids = new Set(assignmentsIn(this.#state, filter).map(({ userId }) => userId));
    return pageOf([...ids].sort(byCodePoint), page, (id) => [id]);
  }

  pageLog({ from, to, ...named }: LogFilter, page: PageQuery): Promise<Page<LogEntry>> {
    const matches = (entry: LogEntry): boolean =>
      (['userId', 'group', 'actor'] as const).every((key) => named[key] === undefined || named[key] === entry[key]) &&
      (!from || entry.at >= from) &&
      (!to || entry.at < to);
    return pageOf(this.#state.log.filter(matches).reverse(), page, (it) => [
      it.action,
      it.actor,
      it.userId,
      it.group,
      ...it.permissions,
    ]);
  }

  readLog(after: number, limit: number): Promise<{ revision: Revision; entries: LogEntry[] }> {
    const { revision, log } = this.#state;
    return settled(() => copy({ revision, entries: log.filter((entry) => entry.revision > after).slice(-limit) }));
  }

  transaction<T>(work: (tx: State, revision: Revision) => Promise<T>, options: TransactionOptions): Promise<T> {
    const write = this.#lastWrite.then(async () => {
      const draft = { ...this.#state };
      const result = await work(draft, copy(draft.revision));
      this.#state = draft;
      options.onEnd(true);
      return result;
    });
    this.#lastWrite = Promise.allSettled([write]);
    return write;
  }

  saveDefinitions(kind: Kind, difference: DefinitionDifference, tx: State): Promise<void> {
    return settled(() => changeDefinitions(tx, kind, copy(difference)));
  }

  saveGroupPivot({ add, remove }: Difference<Link>, tx: State): Promise<void> {
    tx.links = [...without(tx.links, remove, linkKey), ...copy(add)];
    return Promise.resolve();
  }

  saveUserPivot({ add, remove }: Difference<Assignment>, tx: State): Promise<void> {
    tx.assignments = [...without(tx.assignments, remove, assignmentKey), ...copy(add)];
    return Promise.resolve();
  }

  appendLog(revision: Revision, entries: LogEntry[], tx: State): Promise<void> {
    Object.assign(tx, { revision: copy(revision), log: [...tx.log, ...copy(entries)] });
    return Promise.resolve();
  }

  pruneLog(before: Date, tx: State): Promise<number> {
    const { length } = tx.log;
    tx.log = tx.log.filter(({ at }) => at >= before);
    return Promise.resolve(length - tx.log.length);
  }
}

async function snapshotOf(
  state: State,
  userId: string,
  tenant: string | null,
  asked: readonly string[],
): Promise<SnapshotWithGroups> {
  const assignments = assignmentsIn(state, { userIds: [userId] }).filter(
    (it) => it.tenant === null || it.tenant === tenant,
  );
  const groups = state.group.map(({ name }) => name).filter(among([...asked]));
  const store = { findLinks: (filter: LinkFilter) => Promise.resolve(linksIn(state, filter)) };
  const links = await linksBelow(store, [...namesOf('group', assignments), ...groups]);
  return copy({ assignments, links, groups, revision: state.revision });
}

function pageOf<Item>(
  items: Item[],
  { search, limit, offset }: PageQuery,
  textsOf: (item: Item) => (string | null)[],
): Promise<Page<Item>> {
  const found = items.filter((item) => textsOf(item).some((text) => text?.includes(search)));
  return Promise.resolve({ items: copy(found.slice(offset, offset + limit)), total: found.length });
}

function byCodePoint(one: string, other: string): number {
  return Buffer.compare(Buffer.from(one), Buffer.from(other));
}
