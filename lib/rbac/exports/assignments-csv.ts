import { type CsvRecord, csvText } from '../../utils/csv.js';
import { sortBy } from '../../utils/lists.js';
import { type AnyAssignment, assignmentKey } from '../storage/records.js';
import type { Snapshot } from './snapshot.js';

const COLUMNS = ['user', 'group', 'permission', 'denial', 'tenant', 'expires'];

/** One row for each assignment, as `authz apply` reads them. */
export function assignmentsCsv(snapshot: Snapshot): AsyncIterable<string> {
  return csvText(COLUMNS, records(snapshot));
}

function* records({ users }: Snapshot): Generator<CsvRecord[]> {
  for (const batch of users) yield batch.flatMap(({ assignments }) => sortBy(assignments, assignmentKey).map(toRecord));
}

function toRecord({ userId, kind, name, tenant, expiresAt }: AnyAssignment): CsvRecord {
  return { user: userId, [kind]: name, tenant, expires: expiresAt?.toISOString() };
}
