import { AuthzError } from '../errors/authz.error.js';
import { isStorable } from '../utils/arguments.js';
import { show, showFirst } from '../utils/show.js';

const MAX_ID_LENGTH = 255;

export type UserIdResolver = (user: never) => unknown;

/** An id as it is stored and compared. */
export function toId(value: unknown, what = 'user id'): string {
  if (typeof value === 'string') {
    if (value !== '' && isStorable(value, MAX_ID_LENGTH)) return value;
  } else if (Number.isSafeInteger(value)) {
    return String(value);
  } else if (typeof value === 'bigint') {
    return toId(String(value), what);
  } else if (isObjectId(value)) {
    return toId(value.toHexString(), what);
  }
  // A number past 2^53 has been rounded, perhaps to someone else's id.
  const remedy = typeof value === 'object' && value !== null ? 'Pass its id:' : 'Use';
  throw new AuthzError(
    'invalid_id',
    `${showFirst(value)} is not a ${what}. ${remedy} a safe integer, a bigint, or well-formed text of 1 to ${MAX_ID_LENGTH} characters.`,
  );
}

/** By its method, because each copy of bson has a class of its own. */
export function isObjectId(value: unknown): value is { toHexString(): unknown } {
  return typeof (value as { toHexString?: unknown } | null | undefined)?.toHexString === 'function';
}

export function toTenant(value: unknown): string | undefined {
  return value === undefined || value === null ? undefined : toId(value, 'tenant id');
}

/** One text for a user in a tenant. No id can hold NUL. */
export function userKey(userId: string, tenant: string | undefined): string {
  return tenant === undefined ? userId : `${userId}\0${tenant}`;
}

/** One text for a load of grants, which only those with the same resolved groups may share. No tenant is empty. */
export function loadKey(userId: string, tenant: string | undefined, resolved: readonly string[] | undefined): string {
  return resolved ? [userId, tenant ?? '', ...resolved].join('\0') : userKey(userId, tenant);
}

/** The id of one of the app's user objects. */
export function idOfIdentity(user: object, resolve: UserIdResolver = conventionalId): string {
  const id = resolve(user as never);
  if (id !== undefined && id !== null) return toId(id);
  throw new AuthzError(
    'invalid_id',
    `The user is ${show(user)} with no id. Give it "id", "userId" or "sub", or return its id from the "resolveUserId" option.`,
  );
}

function conventionalId({ id, userId, sub }: { id?: unknown; userId?: unknown; sub?: unknown }): unknown {
  const hasBoth = id !== undefined && id !== null && userId !== undefined && userId !== null;
  if (hasBoth && toId(id) !== toId(userId)) {
    throw new AuthzError(
      'invalid_id',
      `The user has id ${show(id)} and userId ${show(userId)}. Say which one is the user's with the "resolveUserId" option.`,
    );
  }
  return id ?? userId ?? sub;
}
