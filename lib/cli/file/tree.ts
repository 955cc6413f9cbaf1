/** A document is five levels deep. */
export const MAX_NESTING = 20;

/**
 * A file as it was typed, in JSON or YAML alike. Every scalar is text or `null`, so an id such as `007` or `1e3` stays
 * as it is. `at` is an offset into the file.
 */
export type Tree = Scalar | Sequence | Mapping;

export interface Scalar {
  at: number;
  text: string | null;
  /** A key with nothing after it, as against one that says `null`. */
  blank?: boolean;
}

export interface Sequence {
  at: number;
  items: Tree[];
}

export interface Mapping {
  at: number;
  entries: { key: string; at: number; value: Tree }[];
}

/** What is wrong at one offset of the file. */
export class Fault extends Error {
  constructor(
    readonly at: number,
    message: string,
  ) {
    super(message);
  }
}

export function tooDeep(at: number): Fault {
  return new Fault(at, `This is nested more than ${MAX_NESTING} levels deep, which no definitions are.`);
}
