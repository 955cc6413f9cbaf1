import { tenantOfKey, nameOfKey, assignedKey } from '../../rbac/group-keys.js';
import { linksBelow } from '../../rbac/hierarchy.js';
import { type Kind, KINDS } from '../../rbac/names.js';
import type { Page, PageQuery } from '../../rbac/paging.js';
import {
  type AssignmentFilter,
  type DefinitionDifference,
  GroupPermissionRepository,
  type LinkFilter,
  type LogFilter,
  type TransactionOptions,
} from '../../rbac/storage/group-permission.repository.js';
import type { LogQuery } from '../../rbac/storage/log-query.js';
import {
  type Assignment,
  type Definition,
  type Difference,
  type GrantSnapshot,
  type Link,
  type LogEntry,
  ofKinds,
  type Revision,
  type SnapshotWithGroups,
} from '../../rbac/storage/records.js';
import { answers, searchedTexts } from './log-matches.js';
import { pageByName, pageOf, pageOfIds } from './pages.js';
import {
  among,
  assignmentsIn,
  changeAssignments,
  changeDefinitions,
  changeLinks,
  emptyState,
  isGlobal,
  linksIn,
  type State,
} from './state.js';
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
    const isNamed = names ? among(names) : isGlobal;
    return settled(() => copy(tx[kind].filter(({ name }) => isNamed(name))));
  }

  findLinks(filter: LinkFilter, tx = this.#state): Promise<Link[]> {
    return settled(() => copy(ofKinds(linksIn(tx, filter), ...KINDS)));
  }

  findAssignments(filter: AssignmentFilter & { limit?: number }, tx = this.#state): Promise<Assignment[]> {
    const soonestFirst = grantsIn(tx, filter).sort((a, b) => Number(a.expiresAt) - Number(b.expiresAt));
    return settled(() => copy(soonestFirst.slice(0, filter.limit)));
  }

  pageDefinitions(kind: Kind, page: PageQuery): Promise<Page<Definition>> {
    return pageByName(
      this.#state[kind].filter(({ name }) => isGlobal(name)),
      page,
    );
  }

  pageUserIds(filter: AssignmentFilter, page: PageQuery): Promise<Page<string>> {
    return pageOfIds(
      grantsIn(this.#state, filter).map(({ userId }) => userId),
      page,
    );
  }

  pageLog({ from, to, ...named }: LogFilter, page: PageQuery): Promise<Page<LogEntry>> {
    return pageOf(logIn(this.#state, { conditions: [[named]], from, to }, page), page, searchedTexts);
  }

  /** @internal */
  override queryLog(query: LogQuery, page: PageQuery): Promise<Page<LogEntry>> {
    return pageOf(logIn(this.#state, query, page), { ...page, search: '' }, searchedTexts);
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

  saveGroupPivot(difference: Difference<Link>, tx: State): Promise<void> {
    return settled(() => changeLinks(tx, difference));
  }

  saveUserPivot(difference: Difference<Assignment>, tx: State): Promise<void> {
    return settled(() => changeAssignments(tx, difference));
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

  override findGroupDenials(filter: Omit<LinkFilter, 'kind'>, tx = this.#state): Promise<Link<'denial'>[]> {
    return settled(() => copy(ofKinds(linksIn(tx, filter), 'denial')));
  }

  override findUserDenials(filter: AssignmentFilter, tx = this.#state): Promise<Assignment<'denial'>[]> {
    return settled(() => copy(ofKinds(assignmentsIn(tx, filter), 'denial')));
  }

  override saveGroupDenials(difference: Difference<Link<'denial'>>, tx: State): Promise<void> {
    return settled(() => changeLinks(tx, difference));
  }

  override saveUserDenials(difference: Difference<Assignment<'denial'>>, tx: State): Promise<void> {
    return settled(() => changeAssignments(tx, difference));
  }

  override findTenantGroups(tenants?: string[], tx = this.#state): Promise<Definition[]> {
    const isAsked = among(tenants);
    return settled(() => copy(tx.group.filter(({ name }) => !isGlobal(name) && isAsked(tenantOfKey(name) as string))));
  }

  override pageGroupsIn(tenant: string, page: PageQuery): Promise<Page<Definition>> {
    const visible = this.#state.group.filter(({ name }) => isGlobal(name) || tenantOfKey(name) === tenant);
    return pageByName(
      visible.map((it) => ({ ...it, name: nameOfKey(it.name) })),
      page,
    );
  }

  override pageTenants(filter: AssignmentFilter, page: PageQuery): Promise<Page<string>> {
    return pageOfIds(
      grantsIn(this.#state, filter).flatMap(({ tenant }) => tenant ?? []),
      page,
    );
  }
}

function logIn({ log }: State, query: LogQuery, { bounds }: PageQuery): LogEntry[] {
  const conditions = [...query.conditions, [{ before: bounds?.before }]];
  return log.filter((entry) => answers(entry, { ...query, conditions })).reverse();
}

function grantsIn(state: State, filter: AssignmentFilter): Assignment[] {
  return ofKinds(assignmentsIn(state, filter), ...KINDS);
}

async function snapshotOf(
  state: State,
  userId: string,
  tenant: string | null,
  asked: readonly string[],
): Promise<SnapshotWithGroups> {
  const held = assignmentsIn(state, { userIds: [userId], tenants: [null, tenant] });
  const groups = state.group.map(({ name }) => name).filter(among([...asked]));
  const store = { findLinks: (filter: LinkFilter) => Promise.resolve(linksIn(state, filter)) };
  const links = await linksBelow(store, [...ofKinds(held, 'group').map(assignedKey), ...groups]);
  const [userDenials, groupDenials] = [ofKinds(held, 'denial'), ofKinds(links, 'denial')];
  return copy({
    assignments: ofKinds(held, ...KINDS),
    links: ofKinds(links, ...KINDS),
    ...(userDenials.length > 0 && { userDenials }),
    ...(groupDenials.length > 0 && { groupDenials }),
    groups,
    revision: state.revision,
  });
}
