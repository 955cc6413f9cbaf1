import { AuthzError } from '../../errors/authz.error.js';
import { invalidArgument, readDate, readOptions, readText } from '../../utils/arguments.js';
import { AuthzUser, type WriteOptions } from '../users/authz-user.js';

export type { AssignOptions, WriteOptions } from '../users/authz-user.js';

const MAX_DESCRIPTION_LENGTH = 1000;

/** A write that checks `by` has it among its `extraKeys`. Any other refuses it, where ignoring it would skip the check. */
export function readWriteOptions<Key extends string = never>(
  value: unknown,
  ...extraKeys: Key[]
): WriteOptions & Partial<Record<Exclude<Key, 'by'>, unknown>> {
  if (Reflect.has(Object(value) as object, 'by') && !extraKeys.includes('by' as Key)) {
    throw new AuthzError(
      'invalid_argument',
      'This write cannot be made "by" a user: only those of groups, assignments, denials and shares can. ' +
        'Guard it with a rule of your own, and name the user as "actor".',
    );
  }
  const options = readOptions<string>(value, ['manager', 'actor', ...extraKeys], 'The options of this write');
  const checked: unknown = 'by' in options ? { ...options, by: readBy(options) } : options;
  return checked as ReturnType<typeof readWriteOptions<Key>>;
}

function readBy({ by, actor }: Partial<Record<string, unknown>>): AuthzUser {
  if (!(by instanceof AuthzUser))
    throw invalidArgument('"by"', 'an AuthzUser, as from @ActingUser() or authz.forUser()', by);
  if (actor === undefined) return by;
  throw new AuthzError('invalid_argument', 'The user in "by" is also the actor of the write. Leave "actor" out.');
}

export function readExpiry(value: unknown): Date | null | undefined {
  return value === undefined || value === null ? value : readDate(value, '"expiresAt"');
}

/** `undefined` means "not given". An empty description is no description. */
export function readDescription(value: unknown): string | null | undefined {
  if (value === undefined || value === null) return value;
  return readText(value, MAX_DESCRIPTION_LENGTH, 'A description') || null;
}
