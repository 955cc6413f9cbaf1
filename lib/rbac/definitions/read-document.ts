import { AuthzError } from '../../errors/authz.error.js';
import { DocumentError, type DocumentPath } from '../../errors/document.error.js';
import { invalidArgument, isPlainObject, readList, readOptions } from '../../utils/arguments.js';
import { show } from '../../utils/show.js';
import { toId, toTenant } from '../ids.js';
import { type Kind, toGroupName, toName, toPermissionName } from '../names.js';
import { assignmentKey, type Link } from '../storage/records.js';
import type { WantedAssignment } from '../writing/differences.js';
import { readDescription } from '../writing/write-options.js';
import { readTimestamp } from './timestamp.js';

/** The listed names of one section, with the description where one is given. */
export type Listed = Map<string, string | null | undefined>;

/** A checked document. An absent section is `undefined`. */
export interface ParsedDocument {
  listed: Record<Kind, Listed | undefined>;
  links: Link[];
  assignments: WantedAssignment[] | undefined;
}

/** Checks a whole document before anything is written. */
export function readDocument(document: unknown): ParsedDocument {
  const { permissions, groups, users } = at([], () => {
    if (!isPlainObject(document)) throw invalidArgument('The document', 'an object', document);
    return readOptions(document, ['permissions', 'groups', 'users'], 'The document');
  });
  const links: Link[] = [];
  return {
    listed: {
      permission: isAbsent(permissions) ? undefined : readPermissions(permissions),
      group: isAbsent(groups) ? undefined : readGroups(groups, links),
    },
    links,
    assignments: isAbsent(users) ? undefined : readUsers(users),
  };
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

function readGroups(section: unknown, links: Link[]): Listed {
  const listed: Listed = new Map();
  eachKey('groups', section, (key, value, path) => {
    const group = toGroupName(key);
    if (listed.has(group)) throw repeated(group);
    const entry = readEntry(value, ['description', 'permissions', 'includes'], 'A group');
    listed.set(group, readDescription(entry.description));
    for (const [kind, list] of [
      ['permission', 'permissions'],
      ['group', 'includes'],
    ] as const) {
      const names = new Set<string>();
      eachItem([...path, list], entry[list], (item) => names.add(toName(kind, item)));
      for (const name of names) links.push({ group, kind, name });
    }
  });
  return listed;
}

function readUsers(section: unknown): WantedAssignment[] {
  const assignments = new Map<string, WantedAssignment>();
  eachKey('users', section, (key, value, path) => {
    const userId = toId(key);
    const entry = readEntry(value, ['groups', 'permissions'], 'A user');
    for (const kind of ['group', 'permission'] as const) {
      eachItem([...path, `${kind}s`], entry[`${kind}s`], (item) => {
        const assignment = readAssignment(userId, kind, item);
        const earlier = assignments.get(assignmentKey(assignment));
        if (earlier && earlier.expiresAt?.getTime() !== assignment.expiresAt?.getTime())
          throw repeated(assignment.name);
        assignments.set(assignmentKey(assignment), assignment);
      });
    }
  });
  return [...assignments.values()];
}

function readAssignment(userId: string, kind: Kind, item: unknown): WantedAssignment {
  const { name, tenant, expiresAt } = isPlainObject(item)
    ? readOptions(item, ['name', 'tenant', 'expiresAt'], 'An assignment')
    : { name: item };
  return {
    userId,
    tenant: toTenant(tenant) ?? null,
    kind,
    name: toName(kind, name),
    expiresAt: isAbsent(expiresAt) ? expiresAt : readTimestamp(expiresAt),
  };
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
  name: string,
  section: unknown,
  read: (key: string, value: unknown, path: DocumentPath) => void,
): void {
  if (!isPlainObject(section)) throw new DocumentError([name], invalidArgument('This', 'an object', section));
  for (const [key, value] of Object.entries(section)) at([name, key], () => read(key, value, [name, key]));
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
