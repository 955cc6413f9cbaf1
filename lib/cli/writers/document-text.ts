import { userEntry, writeDocument } from '../../rbac/definitions/write-document.js';
import type { Snapshot } from '../../rbac/exports/snapshot.js';
import { assignmentKey } from '../../rbac/storage/records.js';
import { chunks, sortBy } from '../../utils/lists.js';
import type { Syntax } from './syntax.js';

const ENTRIES_PER_PIECE = 200;

/** What `definitions.export()` returns, as text in pieces. Only a few users are in memory at a time. */
export function* documentText(snapshot: Snapshot, syntax: Syntax): Generator<string> {
  const { definitions, links } = snapshot;
  const { permissions, groups, tenants } = writeDocument({ definitions, links, assignments: [] }, Date.now());
  const entries = function* (section: object): Generator<string[]> {
    for (const some of chunks(Object.entries(section), ENTRIES_PER_PIECE))
      yield some.map(([key, value]) => syntax.entry(key, value));
  };
  const users = function* (): Generator<string[]> {
    for (const batch of snapshot.users)
      yield batch.map(({ userId, assignments }) => syntax.user(userId, userEntry(sortBy(assignments, assignmentKey))));
  };
  yield syntax.start(permissions);
  yield* section(syntax, 'groups', entries(groups));
  if (tenants) yield* section(syntax, 'tenants', entries(tenants));
  yield* section(syntax, 'users', users());
  yield syntax.end;
}

function* section(syntax: Syntax, name: string, batches: Iterable<string[]>): Generator<string> {
  const { open, between, close, empty } = syntax.section(name);
  let isEmpty = true;
  for (const entries of batches) {
    yield `${isEmpty ? open : between}${entries.join(between)}`;
    isEmpty = false;
  }
  yield isEmpty ? empty : close;
}
