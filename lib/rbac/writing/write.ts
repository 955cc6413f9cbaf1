import type { RequestScope } from '../../context/request-scope.js';
import { without } from '../../utils/lists.js';
import { linksBelow } from '../hierarchy.js';
import type { Kind } from '../names.js';
import type { Locks } from '../storage/concurrent-writes.js';
import type {
  AssignmentFilter,
  GroupPermissionRepository,
  LinkFilter,
} from '../storage/group-permission.repository.js';
import { type Assignment, assignmentKey, type Definition, type Difference, type Link } from '../storage/records.js';
import { assignmentChange, type ChangeDraft, definitionChanges, linkChanges, updateChanges } from './changes.js';
import type { WriteOptions } from './write-options.js';

/** Who asked for a write. */
export interface Author {
  actor: string | null;
  scope: RequestScope | undefined;
}

/** What one caller changed. It gets a revision of its own. */
export interface Part extends Author {
  changes: ChangeDraft[];
}

/**
 * The store, for as long as one transaction's write runs. Whatever it saves it also records, so that no change can pass
 * the audit and the cache by. It locks the users whose assignments it reads. A change to the catalogue asks first, with `lock`.
 */
export class Write {
  readonly now = Date.now();
  /** One, unless several callers share the transaction. */
  readonly parts: Part[] = [];
  /** What to do if the caller's transaction rolls this write back. */
  readonly undo: (() => void)[] = [];
  readonly #lockedUsers = new Set<string>();
  #hasAllUsers = false;
  readonly #lockedTenants = new Set<string | null>();
  #catalog: Locks['catalog'] = false;

  constructor(
    private readonly repository: GroupPermissionRepository,
    readonly tx: unknown,
    readonly callersManager: unknown,
  ) {}

  /** What is recorded from now on is this author's. */
  beginPart(author: Author): void {
    this.parts.push({ ...author, changes: [] });
  }

  /** A repository without `concurrent` has locked everything already. */
  async lock({ users = [], catalog = false, tenants = [], everything = false }: Locks): Promise<void> {
    const missing = {
      users: this.#hasAllUsers ? [] : users === 'all' ? users : users.filter((id) => !this.#lockedUsers.has(id)),
      catalog: this.#catalog !== true && this.#catalog !== catalog && catalog,
      tenants: tenants.filter((tenant) => !this.#lockedTenants.has(tenant)),
      everything,
    };
    if (missing.users.length + missing.tenants.length === 0 && !missing.catalog && !everything) return;
    await this.repository.concurrent?.lock(missing, this.tx);
    if (missing.users === 'all' || everything) this.#hasAllUsers = true;
    else for (const id of missing.users) this.#lockedUsers.add(id);
    for (const tenant of tenants) this.#lockedTenants.add(tenant);
    this.#catalog = missing.catalog || this.#catalog;
  }

  /** The options that make another write part of this one. */
  get nested(): WriteOptions {
    return { manager: this.tx as WriteOptions['manager'] };
  }

  findDefinitions(kind: Kind, names?: string[]): Promise<Definition[]> {
    return this.repository.findDefinitions(kind, names, this.tx);
  }

  findLinks(filter: LinkFilter): Promise<Link[]> {
    return this.repository.findLinks(filter, this.tx);
  }

  findLinksBelow(groups: string[]): Promise<Link[]> {
    return this.repository.concurrent?.findLinksBelow(groups, this.tx) ?? linksBelow(this, groups);
  }

  /** `tenants` and `kinds` only save work: the result may have others too. */
  async findAssignments({ tenants, kinds, ...filter }: AssignmentFilter): Promise<Assignment[]> {
    await this.lock({ users: filter.userIds ?? 'all' });
    return this.repository.findAssignments(
      this.repository.concurrent ? { ...filter, tenants, kinds } : filter,
      this.tx,
    );
  }

  /** Whom `findAssignments` would find now. It locks nothing. */
  async findUserIds(filter: AssignmentFilter): Promise<string[]> {
    return [...new Set((await this.repository.findAssignments(filter, this.tx)).map(({ userId }) => userId))];
  }

  async createDefinitions(kind: Kind, add: Definition[]): Promise<void> {
    if (add.length === 0) return;
    this.requireCatalog();
    await this.repository.saveDefinitions(kind, { add, update: [], remove: [] }, this.tx);
    const names = add.map(({ name }) => name);
    this.record(definitionChanges(kind, 'created', names));
  }

  async updateDefinition(kind: Kind, from: Definition, to: Definition): Promise<void> {
    const changes = updateChanges(kind, from, to);
    if (changes.length === 0) return;
    this.requireCatalog();
    await this.repository.saveDefinitions(kind, { add: [], update: [{ name: from.name, to }], remove: [] }, this.tx);
    this.record(changes);
  }

  async deleteDefinitions(kind: Kind, remove: string[]): Promise<void> {
    if (remove.length === 0) return;
    this.requireCatalog();
    await this.repository.saveDefinitions(kind, { add: [], update: [], remove }, this.tx);
    this.record(definitionChanges(kind, 'deleted', remove));
  }

  async saveLinks({ add, remove }: Difference<Link>): Promise<void> {
    if (add.length + remove.length === 0) return;
    this.requireCatalog();
    await this.repository.saveGroupPivot({ add, remove }, this.tx);
    this.record([...linkChanges('removed', remove), ...linkChanges('added', add)]);
  }

  saveAssignments(difference: Difference<Assignment>): Promise<void> {
    return this.saveAssignmentsOf(new Map([[this.part, difference]]));
  }

  /** Those of several callers at once. No two of them are about one user. */
  async saveAssignmentsOf(differences: Map<Part, Difference<Assignment>>): Promise<void> {
    const all = [...differences.values()];
    const difference = { add: all.flatMap(({ add }) => add), remove: all.flatMap(({ remove }) => remove) };
    if (difference.add.length + difference.remove.length === 0) return;
    await this.repository.saveUserPivot(difference, this.tx);
    for (const [part, { add, remove }] of differences) {
      for (const gone of without(remove, add, assignmentKey)) part.changes.push(assignmentChange('removed', gone));
      for (const added of add) part.changes.push(assignmentChange('added', added));
    }
  }

  record(changes: ChangeDraft[]): void {
    for (const change of changes) this.part.changes.push(change);
  }

  /** That of the latest author. */
  get part(): Part {
    return this.parts.at(-1) as Part;
  }

  /** Taking the lock here would be too late, because the change was worked out from what was read before. */
  private requireCatalog(): void {
    if (this.#catalog !== true) throw new Error('A write changes the catalogue without having locked it.');
  }
}
