import type { EntityManager } from 'typeorm';
import type { UserOrId } from '../../types.js';
import { isPlainObject, readDate, readOptions, readText } from '../../utils/arguments.js';

const MAX_DESCRIPTION_LENGTH = 1000;

/** The optional last argument of every write. */
export interface WriteOptions {
  /** Joins the caller's transaction. */
  manager?: EntityManager;
  /** Who the audit names. The request's user unless given. */
  actor?: UserOrId;
}

export interface AssignOptions extends WriteOptions {
  /** When the assignment stops counting. `null` clears an expiry, and leaving it out keeps one. */
  expiresAt?: Date | null;
}

/** Names, then perhaps options. */
export type NamesThen<Options, Name = string> = Name[] | [...Name[], Options | undefined];

export function readWriteOptions<Key extends string = never>(
  value: unknown,
  ...extraKeys: Key[]
): WriteOptions & Partial<Record<Key, unknown>> {
  const options = readOptions(value, ['manager', 'actor', ...extraKeys], 'The options of this write');
  return options as WriteOptions & Partial<Record<Key, unknown>>;
}

/** Splits the arguments of a variadic write. A lone `undefined` is a missing name, not missing options. */
export function splitOptions(args: readonly unknown[]): [names: unknown[], options: unknown] {
  const last = args.at(-1);
  const hasOptions = isPlainObject(last) || (last === undefined && args.length > 1);
  return hasOptions ? [args.slice(0, -1), last] : [[...args], undefined];
}

export function readExpiry(value: unknown): Date | null | undefined {
  return value === undefined || value === null ? value : readDate(value, '"expiresAt"');
}

/** `undefined` means "not given". An empty description is no description. */
export function readDescription(value: unknown): string | null | undefined {
  if (value === undefined || value === null) return value;
  return readText(value, MAX_DESCRIPTION_LENGTH, 'A description') || null;
}
