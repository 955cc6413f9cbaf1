import type { Kind } from '../../rbac/names.js';
import type { GroupPermissionRepository } from '../../rbac/storage/group-permission.repository.js';
import {
  type AnyAssignment,
  type AnyLink,
  type Assignment,
  assignmentKey,
  type Link,
  linkKey,
  type LogEntry,
  type Revision,
} from '../../rbac/storage/records.js';
import { FUTURE, PAST, same } from './contract.js';

export const ALL = { search: '', limit: 100, offset: 0 };

const kindOf = (name: string): Kind => (name.includes('.') ? 'permission' : 'group');

export function link(group: string, name: string): Link {
  return { group, kind: kindOf(name), name };
}

export function assignment(
  userId: string,
  name: string,
  tenant: string | null = null,
  expiresAt: Date | null = null,
): Assignment {
  return { userId, tenant, kind: kindOf(name), name, expiresAt };
}

/** A diamond from `top` to `base`, and a group apart. */
export const LINKS = [
  link('top', 'left'),
  link('top', 'right'),
  link('left', 'base'),
  link('right', 'base'),
  link('base', 'a.b'),
  link('apart', 'a.*'),
];

export const ASSIGNMENTS = [
  assignment('1', 'top'),
  assignment('1', 'a.*', 'acme', FUTURE),
  assignment('1', 'apart', 'globex'),
  assignment('2', 'apart', null, PAST),
];

export function write<T>(
  repository: GroupPermissionRepository,
  work: (tx: unknown, revision: Revision) => Promise<T>,
): Promise<T> {
  return repository.transaction(work, { onEnd: () => undefined });
}

export function fill(repository: GroupPermissionRepository): Promise<void> {
  return write(repository, async (tx) => {
    for (const name of ['top', 'left', 'right', 'base', 'apart', 'a.b', 'a.*']) {
      await repository.saveDefinitions(
        kindOf(name),
        { add: [{ name, description: name === 'top' ? 'The top 😀' : null }], update: [], remove: [] },
        tx,
      );
    }
    await repository.saveGroupPivot({ add: LINKS, remove: [] }, tx);
    await repository.saveUserPivot({ add: ASSIGNMENTS, remove: [] }, tx);
  });
}

/** Makes one revision of these changes. */
export function log(
  repository: GroupPermissionRepository,
  ...changes: Partial<LogEntry>[]
): Promise<{ revision: Revision; entries: LogEntry[] }> {
  return write(repository, async (tx, previous) => {
    const revision = { ...previous, number: previous.number + 1, stamp: `after ${previous.number}` };
    const blank = {
      at: PAST,
      action: 'cache.cleared' as const,
      actor: null,
      userId: null,
      tenant: null,
      group: null,
      permissions: [],
      details: {},
    };
    const entries = changes.map((change, position) => ({
      ...blank,
      ...change,
      revision: revision.number,
      position,
      previousStamp: previous.stamp,
    }));
    await repository.appendLog(revision, entries, tx);
    return { revision, entries };
  });
}

/** Compares in any order. */
export function sameRows(actual: (AnyLink | AnyAssignment)[], expected: (AnyLink | AnyAssignment)[]): void {
  const keysOf = (rows: typeof actual): string[] =>
    rows.map((row) => ('group' in row ? linkKey(row) : `${assignmentKey(row)} ${row.expiresAt?.getTime()}`)).sort();
  same(keysOf(actual), keysOf(expected));
}
