import type { GrantData, HeldAssignment } from '../rbac/grants/grant-data.js';
import type { Kind } from '../rbac/names.js';
import type { Change } from '../rbac/storage/records.js';

/** What some changes have made stale. */
export class Invalidation {
  everything = false;
  readonly users = new Set<string>();
  /** Groups whose own permissions or includes changed. */
  readonly groups = new Set<string>();
  /** Names that were deleted or renamed, and so left everyone who had them. */
  readonly gone: Record<Kind, Set<string>> = { group: new Set(), permission: new Set() };
  /** Group names that came into being, and so now count where `resolveGroups` gives them. */
  readonly newGroups = new Set<string>();

  static everything(): Invalidation {
    return Object.assign(new Invalidation(), { everything: true });
  }

  static by(changes: readonly Change[]): Invalidation {
    const invalidation = new Invalidation();
    for (const change of changes) invalidation.add(change);
    return invalidation;
  }

  get hasGoneNames(): boolean {
    return this.gone.group.size + this.gone.permission.size > 0;
  }

  /** Whether this can matter to a user who is not named in it. */
  get isAboutEveryone(): boolean {
    return this.everything || this.groups.size > 0 || this.hasGoneNames;
  }

  removesAnyOf(held: readonly HeldAssignment[]): boolean {
    return held.some(({ kind, name }) => this.gone[kind].has(name));
  }

  creates(groups: readonly string[] | undefined): boolean {
    return groups?.some((name) => this.newGroups.has(name)) ?? false;
  }

  affects(userId: string, { held, groups }: GrantData): boolean {
    if (this.everything || this.users.has(userId) || this.removesAnyOf(held)) return true;
    return groups.some(
      ({ name, permissions }) => this.groups.has(name) || permissions.some((it) => this.gone.permission.has(it)),
    );
  }

  private add({ action, userId, group, permissions, details }: Change): void {
    switch (action) {
      case 'group.created':
        this.note(group, this.newGroups);
        return;
      case 'group.described':
      case 'permission.created':
      case 'permission.described':
      case 'token.issued':
      case 'token.revoked':
        return;
      case 'group.deleted':
        this.note(group, this.gone.group, this.groups);
        return;
      case 'group.renamed':
        this.note(details.previousName, this.gone.group, this.groups);
        this.note(group, this.newGroups);
        return;
      case 'permission.deleted':
        for (const name of permissions) this.gone.permission.add(name);
        return;
      case 'permission.renamed':
        this.note(details.previousName, this.gone.permission);
        return;
      case 'group.permissions_added':
      case 'group.permissions_removed':
      case 'group.included':
      case 'group.excluded':
        this.note(group, this.groups);
        return;
      case 'user.group_added':
      case 'user.group_removed':
      case 'user.permission_added':
      case 'user.permission_removed':
      case 'cache.cleared':
        this.note(userId, this.users);
        return;
      default:
        // From a later version of the library, during a rolling deploy.
        this.everything = true;
    }
  }

  /** A change that names nobody is about everybody. */
  private note(name: string | null | undefined, ...sets: Set<string>[]): void {
    if (typeof name === 'string') for (const set of sets) set.add(name);
    else this.everything = true;
  }
}
