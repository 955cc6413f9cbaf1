import { AuthzError } from '../errors/authz.error.js';
import { fits } from '../utils/arguments.js';
import { showFirst } from '../utils/show.js';

export type Kind = 'group' | 'permission';

export const KINDS: readonly Kind[] = ['permission', 'group'];

/** What a user or a group can have. A denial has the name of a permission. */
export type HeldKind = Kind | 'denial';

export const HELD_KINDS: readonly HeldKind[] = [...KINDS, 'denial'];

export function definedAs(kind: HeldKind): Kind {
  return kind === 'group' ? kind : 'permission';
}

export const MAX_NAME_LENGTH = 255;

/** Normalising can shorten a name, but never by this much. */
const LONGEST_SPELLING = 16 * MAX_NAME_LENGTH;

const CHARACTER = String.raw`\p{L}\p{M}\p{N}_/:\-`;
const PERMISSION = new RegExp(String.raw`^(?:\*|(?:[${CHARACTER}]+\.)+(?:[${CHARACTER}]+|\*))$`, 'u');
const GROUP = new RegExp(`^[${CHARACTER}. &+()']+$`, 'u');
const TENANTS_GROUP = new RegExp(`^@(?! )[${CHARACTER}. &+()']+$`, 'u');
/** Valid and canonical at one look, which `holds()` takes in every check. */
const USUAL_PERMISSION = /^[a-z0-9_-]+(?:\.[a-z0-9_-]+)+$/;
const ALREADY_CANONICAL = /^[a-z0-9_/:.*-]*$/;

/** The one spelling of a name: trimmed, lower case, NFC. It does not judge whether the name is valid. */
export function canonical(text: string): string {
  if (ALREADY_CANONICAL.test(text)) return text;
  // By segment, because a Greek sigma lowers differently before ".x" and before ".*".
  const segments = text.trim().normalize('NFC').split('.');
  return segments
    .map((segment) => segment.toLowerCase())
    .join('.')
    .normalize('NFC');
}

export function isPermissionName(name: string): boolean {
  return fits(name, MAX_NAME_LENGTH) && PERMISSION.test(name);
}

export function toPermissionName(value: unknown): string {
  if (typeof value === 'string' && value.length <= MAX_NAME_LENGTH && USUAL_PERMISSION.test(value)) return value;
  const name = spell('permission', value);
  if (PERMISSION.test(name)) return name;
  throw invalidName('permission', value, permissionRemedy(name));
}

export function toGroupName(value: unknown): string {
  const name = spell('group', value);
  if (GROUP.test(name) || TENANTS_GROUP.test(name)) return name;
  throw invalidName(
    'group',
    value,
    "Use letters, digits, dots, inner spaces and _ - / : & + ( ) ' only. A tenant's own group starts with @.",
  );
}

/** The name, or `undefined` for one that is malformed or a tenant's own. */
export function asGroupName(text: string): string | undefined {
  const name = text.length > LONGEST_SPELLING ? '' : canonical(text);
  return fits(name, MAX_NAME_LENGTH) && GROUP.test(name) ? name : undefined;
}

export function namesOf(kind: HeldKind, rows: readonly { kind: HeldKind; name: string }[]): string[] {
  return rows.filter((row) => row.kind === kind).map((row) => row.name);
}

export function toName(kind: HeldKind, value: unknown): string {
  return kind === 'group' ? toGroupName(value) : toPermissionName(value);
}

/** Each name once, in the order given. */
export function toNames(kind: HeldKind, values: readonly unknown[]): string[] {
  return [...new Set(values.map((value) => toName(kind, value)))];
}

/** The names of a check. None at all is a mistake: "all of nothing" would let everyone in. */
export function toCheckedNames(kind: Kind, values: readonly unknown[], caller: string): string[] {
  if (values.length > 0) return toNames(kind, values);
  throw new AuthzError('invalid_argument', `${caller} got no ${kind} at all. Name at least one.`);
}

function spell(kind: Kind, value: unknown): string {
  if (typeof value !== 'string') {
    throw invalidName(kind, value, 'Pass each name as a string, and spread a list: ...names.');
  }
  const name = value.length > LONGEST_SPELLING ? value : canonical(value);
  if (name === '') throw invalidName(kind, value, 'A name cannot be empty.');
  if (!fits(name, MAX_NAME_LENGTH)) throw invalidName(kind, value, `Use at most ${MAX_NAME_LENGTH} characters.`);
  return name;
}

function permissionRemedy(name: string): string {
  if (name.includes('*')) return 'A "*" stands alone or as the whole last segment, as in "posts.*".';
  if (!name.includes('.')) return 'Use two or more segments joined by dots, as in "posts.create".';
  return 'Use non-empty segments of letters, digits and _ - / : joined by dots, as in "posts.create".';
}

function invalidName(kind: Kind, value: unknown, remedy: string): AuthzError {
  return new AuthzError('invalid_name', `${showFirst(value)} is not a ${kind} name. ${remedy}`);
}
