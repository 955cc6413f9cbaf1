import type { Kind } from '../names.js';
import type { AnyAssignment, AnyLink, Definition } from '../storage/records.js';

/** A role on one row. Groups are given by their keys. */
export interface HeldShare {
  resource: string;
  key: string;
  role: string;
  tenant: string | null;
  expiresAt: Date | null;
}

/** All that is assigned to one user or shared with them, and has not expired. */
export interface Holdings {
  userId: string;
  assignments: AnyAssignment[];
  shares: HeldShare[];
}

/** The store at one moment. It holds no connection, so its reader may take any time. */
export interface Snapshot {
  /** Tenants' own groups are among them, by their keys. */
  definitions: Record<Kind, Definition[]>;
  links: AnyLink[];
  groupShares: (HeldShare & { group: string })[];
  userCount: number;
  /** Some users at a time, each once, in the order of their ids. */
  users: Iterable<Holdings[]>;
}

export interface SnapshotOptions {
  userId?: string;
  /** Keeps what is in this tenant, and what is global. */
  tenant?: string;
  withShares?: boolean;
  /** Ends the reading with the signal's reason. */
  signal?: AbortSignal;
  onProgress?: (rows: number) => void;
}
