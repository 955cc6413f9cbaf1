import { storageTimeout } from '../errors/storage.errors.js';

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
