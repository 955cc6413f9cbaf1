import { getHeapStatistics } from 'node:v8';
import type { ParsedDocument } from '../rbac/definitions/parsed-document.js';

export const MEGABYTE = 1024 * 1024;
export const MAX_MEGABYTES = 256;
/** The YAML parser needs far more time for each byte. */
export const MAX_YAML_MEGABYTES = 128;

const SPLIT = 'Split it, and apply the parts in turn without --prune';
/** A `Map` takes no more than 16 million keys. */
const MAX_HEAPS = 8;

export function tooLarge(what: string, megabytes: number): Error {
  return new Error(`${what} is larger than ${megabytes} MB. ${SPLIT}.`);
}

/** How much a file may hold, so that a refusal comes in place of a crash. The figures are for each 512 MB of heap. */
export class Room {
  readonly assignments = 2_000_000 * heaps();
  /** Of all that is held as objects: groups, permissions and links, or what one user has. */
  readonly values = 500_000 * heaps();

  forAssignments({ assignments, assigned }: ParsedDocument, users = 0): void {
    if (Math.max(users, assignments?.length ?? 0) > this.assignments) throw tooMany(this.assignments, 'assignments');
    if ((assignments?.textCount ?? 0) > this.assignments) throw tooMany(this.assignments, 'different ids');
    this.forValues(assigned.group.size + assigned.permission.size);
  }

  forValues(count: number): void {
    if (count > this.values) throw tooMany(this.values, 'names in its groups and permissions, or for one user');
  }
}

function heaps(): number {
  return Math.min(MAX_HEAPS, Math.max(1, Math.floor(getHeapStatistics().heap_size_limit / (512 * MEGABYTE))));
}

function tooMany(most: number, what: string): Error {
  return new Error(
    `The file has more than ${most.toLocaleString('en')} ${what}. ${SPLIT}, or give Node a larger heap with --max-old-space-size.`,
  );
}

export interface Reading {
  room?: Pick<Room, 'forAssignments' | 'forValues'>;
  /** Called now and then, with how much of the file has been read, from 0 to 1. */
  onRead?: (share: number) => void;
}
