import type { Id } from '../../types.js';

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
}

export interface UserEntry {
  groups?: readonly AssignmentEntry[] | null;
  permissions?: readonly AssignmentEntry[] | null;
}

/** Groups, permissions and assignments as plain data. A section that is `null` counts as absent. */
export interface DefinitionsDocument {
  permissions?: readonly (string | { name: string; description?: string | null })[] | null;
  groups?: Record<string, GroupEntry | null> | null;
  users?: Record<string, UserEntry | null> | null;
}

/** What `export()` returns: every section, sorted. */
export interface ExportedDocument extends DefinitionsDocument {
  permissions: (string | { name: string; description: string })[];
  groups: Record<string, { description?: string; permissions: string[]; includes: string[] }>;
  users: Record<string, { groups: AssignmentEntry[]; permissions: AssignmentEntry[] }>;
}

/** A document that creates whichever of these names are new, and changes nothing else. */
export function documentListing(groups: string[], permissions: string[]): DefinitionsDocument {
  return { permissions, groups: Object.fromEntries(groups.map((name) => [name, null])) };
}
