import { csvHeader, csvRow } from '../../utils/csv.js';
import { sortBy } from '../../utils/lists.js';
import { type AnyAssignment, assignmentKey } from '../storage/records.js';
import type { Snapshot } from './snapshot.js';

const COLUMNS = ['user', 'group', 'permission', 'denial', 'tenant', 'expires'];

/** One row for each assignment, as `authz apply` reads them. */
export function* assignmentsCsv({ users }: Snapshot): Generator<string> {
  yield csvHeader(COLUMNS);
  for (const batch of users)
    yield batch.map(({ assignments }) => sortBy(assignments, assignmentKey).map(toRow).join('')).join('');
}

function toRow({ userId, kind, name, tenant, expiresAt }: AnyAssignment): string {
  const as = (column: typeof kind): string => (kind === column ? name : '');
  return csvRow([userId, as('group'), as('permission'), as('denial'), tenant, expiresAt?.toISOString()]);
}
