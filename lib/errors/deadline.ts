import { AuthzError } from './authz.error.js';

/** Rejects when `work` takes longer than `ms`, by default as a database that gave no answer. The work goes on. */
export function withDeadline<T>(
  work: Promise<T>,
  ms: number,
  late: (ms: number) => Error = storageTimeout,
): Promise<T> {
  return new Promise<T>((resolve, reject) => {
    const timer = setTimeout(() => reject(late(ms)), ms);
    work.finally(() => clearTimeout(timer)).then(resolve, reject);
  });
}

export function storageTimeout(ms: number): AuthzError {
  return new AuthzError(
    'storage_timeout',
    `The database gave no answer within ${ms} ms. Check that it is up and that the connection pool has ` +
      'a free connection, or raise the "timeouts" option.',
  );
}

export function lockTimeout(ms: number, cause?: unknown): AuthzError {
  return new AuthzError(
    'lock_timeout',
    `Another transaction kept this write waiting for ${ms} ms, and nothing was changed. If the call is ` +
      'inside a transaction, pass that transaction as the last argument: { manager }. Otherwise try again.',
    { cause },
  );
}
