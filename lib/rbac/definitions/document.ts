import type { Id } from '../../types.js';
import { isTenantsName } from '../group-keys.js';
import { canonical } from '../names.js';

export type AssignmentEntry =
  | string
  | {
      name: string;
      tenant?: Id | null;
      /** A `Date`, or ISO 8601 text with an offset, such as `2030-01-01T00:00:00Z`. */
      expiresAt?: string | Date | null;
    };

export interface GroupEntry {
  description?: string | null;
  permissions?: readonly string[] | null;
  includes?: readonly string[] | null;
  /** Without this key, `prune` leaves the group's denials alone. */
  denies?: readonly string[] | null;
}

export interface UserEntry {
  groups?: readonly AssignmentEntry[] | null;
  permissions?: readonly AssignmentEntry[] | null;
  /** Without this key, `prune` leaves the user's denials alone. */
  denies?: readonly AssignmentEntry[] | null;
}

export interface TenantEntry {
  /** The tenant's own groups, whose names start with `@`. */
  groups?: Record<string, GroupEntry | null> | null;
}

export type ExportedGroups = Record<
  string,
  { description?: string; permissions: string[]; includes: string[]; denies?: string[] }
>;

/** Groups, permissions and assignments as plain data. A section that is `null` counts as absent. */
export interface DefinitionsDocument {
  permissions?: readonly (string | { name: string; description?: string | null })[] | null;
  groups?: Record<string, GroupEntry | null> | null;
  tenants?: Record<string, TenantEntry | null> | null;
  users?: Record<string, UserEntry | null> | null;
}

/** What `export()` returns: every section, sorted. `tenants` and `denies` are left out when they are empty. */
export interface ExportedDocument extends DefinitionsDocument {
  permissions: (string | { name: string; description: string })[];
  groups: ExportedGroups;
  tenants?: Record<string, { groups: ExportedGroups }>;
  users: Record<string, { groups: AssignmentEntry[]; permissions: AssignmentEntry[]; denies?: AssignmentEntry[] }>;
}

/** A document that creates whichever of these names are new, and changes nothing else. */
export function documentListing(groups: string[], permissions: string[], tenant?: string): DefinitionsDocument {
  const section = (names: string[]): Record<string, null> => Object.fromEntries(names.map((name) => [name, null]));
  const own = groups.filter((name) => isTenantsName(canonical(name)));
  if (tenant === undefined || own.length === 0) return { permissions, groups: section(groups) };
  const global = groups.filter((name) => !own.includes(name));
  return { permissions, groups: section(global), tenants: { [tenant]: { groups: section(own) } } };
}
