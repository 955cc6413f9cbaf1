import { AuthzError } from '../../errors/authz.error.js';
import { DocumentError, type DocumentPath } from '../../errors/document.error.js';
import { invalidArgument, isPlainObject, readList, readOptions } from '../../utils/arguments.js';
import { show } from '../../utils/show.js';
import { toOwnGroupKey, nameOfKey, toGroupKey } from '../group-keys.js';
import { toId, toTenant } from '../ids.js';
import { HELD_KINDS, type HeldKind, toGroupName, toName, toPermissionName } from '../names.js';
import { assignmentKey } from '../storage/records.js';
import type { WantedAssignment } from '../writing/differences.js';
import { readDescription } from '../writing/write-options.js';
import { AssignmentList } from './assignment-list.js';
import { type Listed, ParsedDocument } from './parsed-document.js';
import { readTimestamp } from './timestamp.js';

/** The key of each kind in the entry of a group, and in that of a user. */
const LISTS_OF_GROUP = { permission: 'permissions', group: 'includes', denial: 'denies' } as const;
const LISTS_OF_USER = { group: 'groups', permission: 'permissions', denial: 'denies' } as const;

/** Checks a whole document before anything is written. A large one may come in pieces, each added to `parsed`. */
export function readDocument(document: unknown, parsed = new ParsedDocument()): ParsedDocument {
  const { permissions, groups, tenants, users } = at([], () => {
    if (!isPlainObject(document)) throw invalidArgument('The document', 'an object', document);
    return readOptions(document, ['permissions', 'groups', 'tenants', 'users'], 'The document');
  });
  if (!isAbsent(permissions)) parsed.listed.permission = readPermissions(permissions);
  readGroups(['groups'], groups, undefined, parsed);
  eachKey(['tenants'], tenants ?? {}, (key, value, path) => {
    parsed.tenants.add(toId(key, 'tenant id'));
    readGroups([...path, 'groups'], readEntry(value, ['groups'], 'A tenant').groups, key, parsed);
  });
  if (!isAbsent(users)) readUsers(users, parsed);
  return parsed;
}

function readPermissions(section: unknown): Listed {
  const listed: Listed = new Map();
  eachItem(['permissions'], section, (item) => {
    const entry = isPlainObject(item) ? readOptions(item, ['name', 'description'], 'A permission') : { name: item };
    const name = toPermissionName(entry.name);
    const description = readDescription(entry.description);
    const earlier = listed.get(name);
    if (earlier !== undefined && description !== undefined && earlier !== description) throw repeated(name);
    listed.set(name, earlier === undefined ? description : earlier);
  });
  return listed;
}

function readGroups(place: DocumentPath, section: unknown, tenant: string | undefined, parsed: ParsedDocument): void {
  if (isAbsent(section)) return;
  parsed.groupSections.add(tenant ?? null);
  eachKey(place, section, (key, value, path) => {
    const group = toOwnGroupKey(toGroupName(key), tenant);
    if (parsed.listed.group.has(group)) throw repeated(nameOfKey(group));
    const entry = readEntry(value, ['description', ...Object.values(LISTS_OF_GROUP)], 'A group');
    parsed.listed.group.set(group, readDescription(entry.description));
    if (!isAbsent(entry.denies)) parsed.denying.groups.add(group);
    for (const kind of HELD_KINDS) {
      const [list, names] = [LISTS_OF_GROUP[kind], new Set<string>()];
      eachItem([...path, list], entry[list], (item) => names.add(toGroupKey(toName(kind, item), tenant)));
      for (const name of names) parsed.links.push({ group, kind, name });
    }
  });
}

function readUsers(section: unknown, parsed: ParsedDocument): void {
  parsed.assignments ??= new AssignmentList();
  eachKey(['users'], section, (key, value, path) => {
    const userId = toId(key);
    const entry = readEntry(value, Object.values(LISTS_OF_USER), 'A user');
    if (!isAbsent(entry.denies)) parsed.denying.users.add(userId);
    const assignments = new Map<string, WantedAssignment>();
    for (const kind of ['group', 'permission', 'denial'] as const) {
      eachItem([...path, LISTS_OF_USER[kind]], entry[LISTS_OF_USER[kind]], (item) => {
        const assignment = readAssignment(userId, kind, item);
        const identity = assignmentKey(assignment);
        const earlier = assignments.get(identity);
        if (earlier && earlier.expiresAt?.getTime() !== assignment.expiresAt?.getTime())
          throw repeated(assignment.name);
        assignments.set(identity, assignment);
      });
    }
    for (const assignment of assignments.values()) parsed.assign(assignment);
  });
}

function readAssignment(userId: string, kind: HeldKind, item: unknown): WantedAssignment {
  const { name, tenant, expiresAt } = isPlainObject(item)
    ? readOptions(item, ['name', 'tenant', 'expiresAt'], 'An assignment')
    : { name: item };
  const assignment: WantedAssignment = { userId, tenant: toTenant(tenant) ?? null, kind, name: toName(kind, name) };
  toGroupKey(assignment.name, assignment.tenant);
  assignment.expiresAt = isAbsent(expiresAt) ? expiresAt : readTimestamp(expiresAt);
  return assignment;
}

function readEntry<Key extends string>(value: unknown, keys: Key[], what: string): Partial<Record<Key, unknown>> {
  if (isAbsent(value) || isPlainObject(value)) return readOptions(value ?? undefined, keys, what);
  throw invalidArgument(what, `an object with ${keys.join(', ')}`, value);
}

function eachItem(path: DocumentPath, list: unknown, read: (item: unknown) => void): void {
  const items = at(path, () => readList(list ?? [], 'This'));
  items.forEach((item, index) => at([...path, index], () => read(item)));
}

function eachKey(
  place: DocumentPath,
  section: unknown,
  read: (key: string, value: unknown, path: DocumentPath) => void,
): void {
  if (!isPlainObject(section)) throw new DocumentError(place, invalidArgument('This', 'an object', section));
  for (const [key, value] of Object.entries(section)) at([...place, key], () => read(key, value, [...place, key]));
}

function at<T>(path: DocumentPath, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof AuthzError && !(error instanceof DocumentError) ? new DocumentError(path, error) : error;
  }
}

function isAbsent(value: unknown): value is null | undefined {
  return value === undefined || value === null;
}

function repeated(name: string): AuthzError {
  return new AuthzError(
    'invalid_argument',
    `${show(name)} is listed twice, perhaps in another letter case. Merge the two.`,
  );
}
