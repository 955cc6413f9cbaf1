import { without } from '../../utils/lists.js';
import {
  type AnyAssignment,
  assignmentKey,
  type Difference,
  isLive,
  type AnyLink,
  linkKey,
} from '../storage/records.js';

/** `add` and `remove` touch only what is named. `sync` leaves exactly that. */
export type Mode = 'add' | 'remove' | 'sync';

/** An assignment as asked for. Without `expiresAt` it keeps the expiry that it has. */
export type WantedAssignment = Omit<AnyAssignment, 'expiresAt'> & { expiresAt?: Date | null };

export function linkDifference(mode: Mode, current: AnyLink[], named: AnyLink[]): Difference<AnyLink> {
  const absent = without(named, current, linkKey);
  if (mode === 'remove') return { add: [], remove: without(named, absent, linkKey) };
  return { add: absent, remove: mode === 'sync' ? without(current, named, linkKey) : [] };
}

/** An expired assignment counts as absent: it is not removed, and assigning it again starts anew. */
export function assignmentDifference(
  mode: Mode,
  current: AnyAssignment[],
  named: WantedAssignment[],
  now: number,
): Difference<AnyAssignment> {
  const namedKeys = new Set(named.map(assignmentKey));
  const goes = (assignment: AnyAssignment): boolean =>
    mode !== 'add' && isLive(assignment, now) && namedKeys.has(assignmentKey(assignment)) === (mode === 'remove');
  const difference: Difference<AnyAssignment> = { add: [], remove: current.filter(goes) };
  if (mode === 'remove') return difference;

  const stored = new Map(current.map((assignment) => [assignmentKey(assignment), assignment]));
  for (const wanted of named) {
    const existing = stored.get(assignmentKey(wanted));
    if (existing && satisfies(existing, wanted, now)) continue;
    if (existing) difference.remove.push(existing);
    difference.add.push({ ...wanted, expiresAt: wanted.expiresAt ?? null });
  }
  return difference;
}

function satisfies(existing: AnyAssignment, { expiresAt }: WantedAssignment, now: number): boolean {
  return expiresAt === undefined ? isLive(existing, now) : expiresAt?.getTime() === existing.expiresAt?.getTime();
}
