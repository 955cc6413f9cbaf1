import type { HeldKind, Kind } from '../names.js';

/** A group or a permission. In a repository, a tenant's own group has its key for a name, such as `@sales@acme`. */
export interface Definition {
  name: string;
  description: string | null;
}

/** A group holds a permission, or includes another group. Groups are given by their keys. */
export interface Link<Of extends HeldKind = Kind> {
  group: string;
  kind: Of;
  name: string;
}

/** A user has a group or a permission. All fields but `expiresAt` make its key. */
export interface Assignment<Of extends HeldKind = Kind> {
  userId: string;
  /** `null` for a global assignment, which counts in every tenant. */
  tenant: string | null;
  kind: Of;
  /** One that starts with `@` is the own group of `tenant`. */
  name: string;
  expiresAt: Date | null;
}

export type AnyLink = Link<HeldKind>;

export type AnyAssignment = Assignment<HeldKind>;

export interface Difference<Row> {
  add: Row[];
  remove: Row[];
}

/** Where a store is in its history. */
export interface Revision {
  /** Random, made with the store. */
  storeId: string;
  /** Goes up by one with each write. */
  number: number;
  /** Random, new with each write. It tells two histories apart that a restored backup gave the same numbers. */
  stamp: string;
}

/** All that decides what one user may do, as it stood at one revision. */
export interface GrantSnapshot {
  /** The user's global assignments and those for the tenant asked for. Expired ones may be among them. */
  assignments: Assignment[];
  /** The links of every group that those assignments reach, through any number of includes. */
  links: Link[];
  /** The user's own denials, chosen like the assignments. */
  userDenials?: Assignment<'denial'>[];
  /** The denials of the groups that are reached. */
  groupDenials?: Link<'denial'>[];
  /** @internal */
  isOfEveryTenant?: true;
  /** `null` when the read may have seen uncommitted rows. Such a snapshot is never cached. */
  revision: Revision | null;
}

/** A `GrantSnapshot` whose `links` also reach from some further groups. */
export interface SnapshotWithGroups extends GrantSnapshot {
  /** Those of the groups asked for that exist. */
  groups: string[];
}

export type ChangeAction =
  | `${Kind}.${'created' | 'described' | 'renamed' | 'deleted'}`
  | `group.${'permissions_added' | 'permissions_removed' | 'included' | 'excluded'}`
  | `group.denials_${'added' | 'removed'}`
  | `user.${HeldKind}_${'added' | 'removed'}`
  | `share.${'added' | 'removed'}`
  | `token.${'issued' | 'revoked'}`
  | 'cache.cleared';

/** One line of the audit trail. */
export interface Change {
  /** The changes of one write share a revision, and `position` orders them within it. */
  revision: number;
  position: number;
  at: Date;
  action: ChangeAction;
  /** Who made the change, when that is known. */
  actor: string | null;
  /** To whom it was made. */
  userId: string | null;
  tenant: string | null;
  group: string | null;
  permissions: string[];
  /** What else the action has, such as `expiresAt` or `previousName`. */
  details: Record<string, string | null>;
}

/** A change as it is stored. */
export interface LogEntry extends Change {
  /** The stamp of the revision before this one. */
  previousStamp: string;
}

export function isLive({ expiresAt }: Pick<Assignment, 'expiresAt'>, now: number): boolean {
  return expiresAt === null || expiresAt.getTime() > now;
}

// Neither names nor ids can hold NUL, and no tenant is empty.
export function assignmentKey({ userId, tenant, kind, name }: Omit<AnyAssignment, 'expiresAt'>): string {
  return `${userId}\0${tenant ?? ''}\0${kind}\0${name}`;
}

export function linkKey({ group, kind, name }: AnyLink): string {
  return `${group}\0${kind}\0${name}`;
}

/** The rows of these kinds. */
export function ofKinds<Row extends { kind: HeldKind }, Of extends HeldKind>(
  rows: readonly Row[],
  ...kinds: readonly Of[]
): (Row & { kind: Of })[] {
  return rows.filter((row): row is Row & { kind: Of } => kinds.includes(row.kind as Of));
}
