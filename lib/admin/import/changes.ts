import { createHash } from 'node:crypto';
import type { Plan } from '../../rbac/definitions/plan.js';
import { type AnyAssignment, assignmentKey } from '../../rbac/storage/records.js';

/** An assignment that an import saves, and the one whose expiry that moves. */
export interface Saved {
  now: AnyAssignment;
  before: AnyAssignment | undefined;
}

/** Those that can take access away come first. */
export function savedBy({ assignments: { add, replace } }: Plan): Saved[] {
  const replaced = new Map([...replace].map((old) => [assignmentKey(old), old]));
  const rank = ({ now, before }: Saved): number => (before ? 0 : now.kind === 'denial' ? 1 : 2);
  return [...add].map((now) => ({ now, before: replaced.get(assignmentKey(now)) })).sort((a, b) => rank(a) - rank(b));
}

/** The same for two plans only if they change the same. */
export function fingerprintOf({ definitions, assignments: { add, replace } }: Plan): string {
  return createHash('sha256')
    .update(JSON.stringify([definitions, [...add], [...replace]]))
    .digest('base64url');
}
