import { EVERY_TENANT, type GrantData, type HeldAssignment } from '../rbac/grants/grant-data.js';
import { groupKey } from '../rbac/group-keys.js';
import { userKey } from '../rbac/ids.js';
import { definedAs, type Kind } from '../rbac/names.js';
import type { Change } from '../rbac/storage/records.js';

/** What some changes have made stale. */
export class Invalidation {
  everything = false;
  readonly users = new Set<string>();
  /** Users of whom only what they have in one tenant changed, by `userKey`. */
  readonly usersInTenants = new Map<string, [userId: string, tenant: string]>();
  /** The keys of groups whose own permissions, denials or includes changed. */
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

  isAbout(userId: string, tenant: string | undefined): boolean {
    return this.users.has(userId) || this.usersInTenants.has(userKey(userId, tenant));
  }

  removesAnyOf(held: readonly HeldAssignment[]): boolean {
    return held.some(({ kind, name }) => this.gone[definedAs(kind)].has(name));
  }

  creates(groups: readonly string[] | undefined): boolean {
    return groups?.some((name) => this.newGroups.has(name)) ?? false;
  }

  affects(userId: string, tenant: string | undefined, { held, groups }: GrantData): boolean {
    if (this.everything || this.isAbout(userId, tenant) || this.removesAnyOf(held)) return true;
    const isGone = (permission: string): boolean => this.gone.permission.has(permission);
    return groups.some(
      ({ name, permissions, denies }) => this.groups.has(name) || permissions.some(isGone) || denies?.some(isGone),
    );
  }

  private add({ action, userId, tenant, group: name, permissions, details }: Change): void {
    const group = name && groupKey(name, tenant);
    switch (action) {
      case 'group.created':
        this.note(group, this.newGroups);
        return;
      case 'group.described':
      case 'permission.created':
      case 'permission.described':
      case 'share.added':
      case 'share.removed':
      case 'token.issued':
      case 'token.revoked':
        return;
      case 'group.deleted':
        this.note(group, this.gone.group, this.groups);
        return;
      case 'group.renamed':
        this.note(details.previousName && groupKey(details.previousName, tenant), this.gone.group, this.groups);
        this.note(group, this.newGroups);
        return;
      case 'permission.deleted':
        for (const permission of permissions) this.gone.permission.add(permission);
        return;
      case 'permission.renamed':
        this.note(details.previousName, this.gone.permission);
        return;
      case 'group.permissions_added':
      case 'group.permissions_removed':
      case 'group.denials_added':
      case 'group.denials_removed':
      case 'group.included':
      case 'group.excluded':
        this.note(group, this.groups);
        return;
      case 'user.group_added':
      case 'user.group_removed':
      case 'user.permission_added':
      case 'user.permission_removed':
      case 'user.denial_added':
      case 'user.denial_removed':
      case 'cache.cleared':
        if (userId && tenant)
          for (const it of [tenant, EVERY_TENANT]) this.usersInTenants.set(userKey(userId, it), [userId, it]);
        else this.note(userId, this.users);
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
