import { AuthzError } from '../errors/authz.error.js';

export function invalidCondition(message: string): AuthzError {
  return new AuthzError('invalid_condition', message);
}

/** What a column says of a condition that is put on it. The reader of the condition adds where that stands. */
export class ColumnFault extends Error {}
