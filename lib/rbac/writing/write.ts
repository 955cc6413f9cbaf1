import { without } from '../../utils/lists.js';
import type { Kind } from '../names.js';
import type {
  AssignmentFilter,
  GroupPermissionRepository,
  LinkFilter,
} from '../storage/group-permission.repository.js';
import { type Assignment, assignmentKey, type Definition, type Difference, type Link } from '../storage/records.js';
import { assignmentChange, type ChangeDraft, definitionChanges, linkChanges, updateChanges } from './changes.js';
import type { WriteOptions } from './write-options.js';

/**
 * The store, for as long as one write holds the writers' lock. Whatever it saves it also records, so that
 * no change can pass the audit and the cache by.
 */
export class Write {
  readonly now = Date.now();
  readonly changes: ChangeDraft[] = [];
  /** What to do if the caller's transaction rolls this write back. */
  readonly undo: (() => void)[] = [];

  constructor(
    private readonly repository: GroupPermissionRepository,
    readonly tx: unknown,
    readonly callersManager: unknown,
  ) {}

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

  findAssignments(filter: AssignmentFilter & { limit?: number }): Promise<Assignment[]> {
    return this.repository.findAssignments(filter, this.tx);
  }

  async createDefinitions(kind: Kind, add: Definition[]): Promise<void> {
    if (add.length === 0) return;
    await this.repository.saveDefinitions(kind, { add, update: [], remove: [] }, this.tx);
    const names = add.map(({ name }) => name);
    this.record(definitionChanges(kind, 'created', names));
  }

  async updateDefinition(kind: Kind, from: Definition, to: Definition): Promise<void> {
    const changes = updateChanges(kind, from, to);
    if (changes.length === 0) return;
    await this.repository.saveDefinitions(kind, { add: [], update: [{ name: from.name, to }], remove: [] }, this.tx);
    this.record(changes);
  }

  async deleteDefinitions(kind: Kind, remove: string[]): Promise<void> {
    if (remove.length === 0) return;
    await this.repository.saveDefinitions(kind, { add: [], update: [], remove }, this.tx);
    this.record(definitionChanges(kind, 'deleted', remove));
  }

  async saveLinks({ add, remove }: Difference<Link>): Promise<void> {
    if (add.length + remove.length === 0) return;
    await this.repository.saveGroupPivot({ add, remove }, this.tx);
    this.record([...linkChanges('removed', remove), ...linkChanges('added', add)]);
  }

  async saveAssignments({ add, remove }: Difference<Assignment>): Promise<void> {
    if (add.length + remove.length === 0) return;
    await this.repository.saveUserPivot({ add, remove }, this.tx);
    this.record(without(remove, add, assignmentKey).map((gone) => assignmentChange('removed', gone)));
    this.record(add.map((added) => assignmentChange('added', added)));
  }

  record(changes: ChangeDraft[]): void {
    for (const change of changes) this.changes.push(change);
  }
}
