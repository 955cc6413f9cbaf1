import { readWriteOptions } from '../../rbac/writing/write-options.js';

/** The result of `work` as a promise, which rejects where `work` throws. */
export function settled<T>(work: () => T): Promise<T> {
  return new Promise((resolve) => resolve(work()));
}

/** `settled`, for a write. It has no use for its options, but refuses those that the database's repository would. */
export function written<T>(options: unknown, work: () => T): Promise<T> {
  return settled(() => {
    readWriteOptions(options);
    return work();
  });
}

/** A deep copy, so that no caller can change what is stored. Unlike `structuredClone`, it makes objects of this realm. */
export function copy<T>(value: T): T {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Date) return new Date(value) as T;
  if (Array.isArray(value)) return value.map(copy) as T;
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, copy(inner)])) as T;
}

/** Returns how many it deleted. */
export function deleteWhere<Value>(map: Map<unknown, Value>, test: (value: Value) => boolean): number {
  const { size } = map;
  for (const [key, value] of map) if (test(value)) map.delete(key);
  return size - map.size;
}
