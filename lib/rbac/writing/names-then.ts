import { isPlainObject } from '../../utils/arguments.js';

/** Names, then perhaps options. */
export type NamesThen<Options, Name = string> = Name[] | [...Name[], Options | undefined];

/** Splits the arguments of a variadic write. A lone `undefined` is a missing name, not missing options. */
export function splitOptions(args: readonly unknown[]): [names: unknown[], options: unknown] {
  const last = args.at(-1);
  const hasOptions = isPlainObject(last) || (last === undefined && args.length > 1);
  return hasOptions ? [args.slice(0, -1), last] : [[...args], undefined];
}
