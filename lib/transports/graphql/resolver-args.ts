import type { Args } from '../transport.js';

/*
 * A field's resolver gets the parent, the field's arguments, the operation's context and the info. A federation reference
 * resolver, `resolveType` and `isTypeOf` get no arguments, so their context and info stand one place earlier.
 */

export interface FieldPath {
  prev?: FieldPath;
  key: string | number;
}

interface Info {
  path?: FieldPath;
  fieldNodes?: unknown;
  operation?: { operation: string };
}

export function isFieldCall(args: Args): boolean {
  if (args[3] === undefined) return false;
  // `resolveType` has the abstract type in the fourth place.
  return (args[3] as Info).path !== undefined || (args[2] as Info | undefined)?.fieldNodes === undefined;
}

export function contextOf(args: Args): object | undefined {
  return args[isFieldCall(args) ? 2 : 1] as object | undefined;
}

export function infoOf(args: Args): Info | undefined {
  return args[isFieldCall(args) ? 3 : 2] as Info | undefined;
}
