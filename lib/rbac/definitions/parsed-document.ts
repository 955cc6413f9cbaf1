import { assignedKey } from '../group-keys.js';
import { definedAs, type HeldKind, type Kind } from '../names.js';
import type { AnyLink } from '../storage/records.js';
import type { WantedAssignment } from '../writing/differences.js';
import { AssignmentList } from './assignment-list.js';

/** The listed names of one section, with the description where one is given. */
export type Listed = Map<string, string | null | undefined>;

/** What the columns of a table can say. `prune` leaves the rest alone. */
export interface Columns {
  kinds: HeldKind[];
  hasTenant: boolean;
  hasExpiry: boolean;
}

/** A checked document, with groups by their keys. An absent section is `undefined`. */
export class ParsedDocument {
  readonly listed: { permission: Listed | undefined; group: Listed } = { permission: undefined, group: new Map() };
  readonly tenants = new Set<string>();
  /** The tenants that have a section of groups, and `null` for that of the global ones. */
  readonly groupSections = new Set<string | null>();
  readonly links: AnyLink[] = [];
  assignments: AssignmentList | undefined;
  /** The keys of what the assignments name. */
  readonly assigned: Record<Kind, Set<string>> = { group: new Set(), permission: new Set() };
  /** Those that have a `denies` key. */
  readonly denying = { groups: new Set<string>(), users: new Set<string>() };
  hasUserDenials = false;

  /** A table has `columns`. It cannot list groups, so the plan creates those that it assigns. */
  constructor(readonly columns?: Columns) {}

  assign(assignment: WantedAssignment): void {
    (this.assignments ??= new AssignmentList()).push(assignment);
    this.assigned[definedAs(assignment.kind)].add(assignedKey(assignment));
    this.hasUserDenials ||= assignment.kind === 'denial';
  }
}
