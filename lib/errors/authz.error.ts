/** The stable reason of an {@link AuthzError}. `docs/errors.md` explains each. */
export type AuthzErrorCode =
  | 'invalid_option'
  | 'invalid_argument'
  | 'invalid_name'
  | 'invalid_id'
  | 'invalid_document'
  | 'unknown_group'
  | 'unknown_permission'
  | 'name_taken'
  | 'still_assigned'
  | 'still_denied'
  | 'last_member'
  | 'held_globally'
  | 'hierarchy_cycle'
  | 'hierarchy_too_deep'
  | 'no_default_group'
  | 'no_request_context'
  | 'invalid_policy'
  | 'invalid_scope'
  | 'invalid_condition'
  | 'invalid_route'
  | 'account_taken'
  | 'no_encryption_key'
  | 'cannot_decrypt'
  | 'no_storage'
  | 'unsupported_repository'
  | 'not_migrated'
  | 'missing_privilege'
  | 'unsupported_version'
  | 'lock_timeout'
  | 'write_conflict'
  | 'storage_timeout';

/**
 * The library was misused, or a write could not be made. It is never a denial, and the call that
 * raised it changed nothing, unless `storage_timeout` cut a commit short. Match on `code`; the message is for people.
 */
export class AuthzError extends Error {
  override readonly name = 'AuthzError';

  constructor(
    readonly code: AuthzErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export function hasCode(error: unknown, code: AuthzErrorCode): error is AuthzError {
  return error instanceof AuthzError && error.code === code;
}
