import type { EntityManager } from 'typeorm';
import type { AuthzUserJson, GroupName, Identity, PermissionName, UserOrId } from '../../types.js';
import { readList } from '../../utils/arguments.js';
import type { Explanation, Grants } from '../grants/grants.js';
import { type HeldKind, toCheckedNames, toGroupName, toPermissionName } from '../names.js';
import type { Mode } from '../writing/differences.js';
import { type NamesThen, splitOptions } from '../writing/names-then.js';

/** The optional last argument of every write. */
export interface WriteOptions {
  /** Joins the caller's transaction. */
  manager?: EntityManager;
  /** Who the audit names. The request's user unless given. */
  actor?: UserOrId;
  /**
   * Refuses the write with a 403 unless it stays within what this user has. They are also its actor. Writes of groups,
   * assignments, denials and shares take it, and all others throw. So does `undefined`.
   */
  by?: AuthzUser;
}

export interface AssignOptions extends WriteOptions {
  /** When the assignment stops counting. `null` clears an expiry, and leaving it out keeps one. */
  expiresAt?: Date | null;
}

export interface AssignmentEdit {
  userId: string;
  tenant: string | undefined;
  kind: HeldKind;
  mode: Mode;
  names: unknown[];
  options: unknown;
  /** The user's resolved groups, which the grants after the edit keep. */
  resolved?: string[];
}

/** What an `AuthzUser` needs of the rest of the library. */
export interface UserBackend {
  idOf(userOrId: unknown): string;
  /** Resolves to the user's grants after the edit. `undo` is called if the edit is rolled back later. */
  edit(edit: AssignmentEdit, undo: () => void): Promise<Grants>;
  allows(user: AuthzUser, ability: string, args: unknown[]): Promise<boolean>;
  clearCache(userId: string, options: unknown): Promise<void>;
}

/**
 * One user's groups and permissions in one tenant: a snapshot that also reflects its own writes. Its checks
 * are synchronous, so no forgotten `await` can let someone in. Get one from `AuthzService.forUser`.
 */
export class AuthzUser {
  /** Always text, whether a JWT or an entity gave it. */
  declare readonly id: string;
  declare readonly tenant: string | undefined;
  readonly #identity: unknown;
  #grants: Grants;
  readonly #backend: UserBackend;
  readonly #globallyResolved: readonly string[] | undefined;

  /** @internal */
  constructor(
    id: string,
    tenant: string | undefined,
    identity: unknown,
    grants: Grants,
    backend: UserBackend,
    globallyResolved?: readonly string[],
  ) {
    this.id = id;
    this.tenant = tenant;
    this.#identity = identity;
    this.#grants = grants;
    this.#backend = backend;
    this.#globallyResolved = globallyResolved;
  }

  /** The app's user object, or `undefined` when the user was loaded by id. A getter, so that no serializer or log copies it. */
  get identity(): Identity {
    return this.#identity;
  }

  /** The ownership test: `user.is(post.authorId)`. False for `null` and `undefined`. */
  is(userOrId: UserOrId | null | undefined): boolean {
    return userOrId !== null && userOrId !== undefined && this.#backend.idOf(userOrId) === this.id;
  }

  /** Whether the user has ANY of the permissions. */
  can(...permissions: PermissionName[]): boolean {
    const grants = this.current();
    if (permissions.length === 1) return grants.covers(permissions[0]);
    return toCheckedNames('permission', permissions, 'can()').some((name) => grants.covers(name));
  }

  /** Whether the user has NONE of the permissions. */
  cant(...permissions: PermissionName[]): boolean {
    return !this.can(...permissions);
  }

  /** Whether the user has ALL of the permissions. */
  canAll(...permissions: PermissionName[]): boolean {
    const grants = this.current();
    if (permissions.length === 1) return grants.covers(permissions[0]);
    return toCheckedNames('permission', permissions, 'canAll()').every((name) => grants.covers(name));
  }

  /** @internal All that they have, or with `globally` what they have by their global assignments alone. */
  grants(globally = false): Grants {
    const grants = this.current();
    return globally && this.tenant !== undefined ? grants.globalPart(this.#globallyResolved ?? []) : grants;
  }

  /** Whether the user is in ANY of the groups, directly or through a group that includes it. */
  inGroup(...groups: GroupName[]): boolean {
    const grants = this.current();
    if (groups.length === 1) return grants.inGroup(toGroupName(groups[0]));
    return toCheckedNames('group', groups, 'inGroup()').some((name) => grants.inGroup(name));
  }

  /** Assigned, resolved and included groups, sorted. */
  getGroups(): string[] {
    return this.current().groupNames();
  }

  getDirectGroups(): string[] {
    return this.current().heldNames('group');
  }

  /** The groups that the `resolveGroups` option gave, as far as they exist. */
  getResolvedGroups(): string[] {
    return this.current().resolvedNames();
  }

  /** Direct and inherited grants, sorted and each once. Wildcards are listed as granted, and what is wholly denied is left out. */
  getPermissions(): string[] {
    return this.current().permissionNames();
  }

  getDirectPermissions(): string[] {
    return this.current().heldNames('permission');
  }

  /** Direct and inherited denials, sorted and each once. */
  getDenials(): string[] {
    return this.current().denialNames();
  }

  /** Why `can(permission)` answers as it does. */
  explain(permission: PermissionName): Explanation {
    return this.current().explain(toPermissionName(permission));
  }

  /** For `nestjs-authz/client`. It leaves `identity` out. */
  toJSON(): AuthzUserJson {
    const tenant = this.tenant === undefined ? {} : { tenant: this.tenant };
    const json = { id: this.id, ...tenant, groups: this.getGroups(), permissions: this.getPermissions() };
    const denials = this.getDenials();
    return denials.length > 0 ? { ...json, denials } : json;
  }

  addGroup(...groups: NamesThen<AssignOptions>): Promise<void> {
    return this.edit('group', 'add', ...splitOptions(groups));
  }

  removeGroup(...groups: NamesThen<WriteOptions>): Promise<void> {
    return this.edit('group', 'remove', ...splitOptions(groups));
  }

  /** Leaves exactly these groups, whatever the snapshot held. */
  syncGroups(groups: readonly string[], options?: WriteOptions): Promise<void> {
    return this.edit('group', 'sync', groups, options);
  }

  addPermission(...permissions: NamesThen<AssignOptions>): Promise<void> {
    return this.edit('permission', 'add', ...splitOptions(permissions));
  }

  removePermission(...permissions: NamesThen<WriteOptions>): Promise<void> {
    return this.edit('permission', 'remove', ...splitOptions(permissions));
  }

  /** Leaves exactly these direct permissions, whatever the snapshot held. */
  syncPermissions(permissions: readonly string[], options?: WriteOptions): Promise<void> {
    return this.edit('permission', 'sync', permissions, options);
  }

  /** A denial beats every grant. Made with no tenant, it counts in all of them. */
  deny(...permissions: NamesThen<AssignOptions>): Promise<void> {
    return this.edit('denial', 'add', ...splitOptions(permissions));
  }

  removeDenial(...permissions: NamesThen<WriteOptions>): Promise<void> {
    return this.edit('denial', 'remove', ...splitOptions(permissions));
  }

  /** Asks the Gate, for this user. */
  canDo(ability: string, ...args: unknown[]): Promise<boolean> {
    return this.#backend.allows(this, ability, args);
  }

  async cantDo(ability: string, ...args: unknown[]): Promise<boolean> {
    return !(await this.canDo(ability, ...args));
  }

  /** Makes every instance read this user anew. This snapshot stays as it is. */
  clearPermissionCache(options?: WriteOptions): Promise<void> {
    return this.#backend.clearCache(this.id, options);
  }

  private current(): Grants {
    return this.#grants.hasExpired ? (this.#grants = this.#grants.current()) : this.#grants;
  }

  private async edit(kind: HeldKind, mode: Mode, names: unknown, options: unknown): Promise<void> {
    const user = { userId: this.id, tenant: this.tenant, resolved: this.#grants.resolvedNames() };
    const edit = { ...user, kind, mode, names: readList(names, `The ${kind}s`), options };
    let before = this.#grants;
    let undone = false;
    const after = await this.#backend.edit(edit, () => {
      undone = true;
      this.#grants = before;
    });
    // Another edit of this object may have finished in the meantime.
    before = this.#grants;
    if (!undone) this.#grants = after;
  }
}
