import { invalidArgument, readOptions, readText } from '../utils/arguments.js';
import { MAX_NAME_LENGTH } from './names.js';

const DEFAULT_PAGE_SIZE = 50;
export const MAX_PAGE_SIZE = 1000;

export interface Page<Item> {
  items: Item[];
  /** How many there are on all pages together. */
  total: number;
  /** @internal Present when a search with `bounds` has looked inside only some of the rows. */
  isPartial?: true;
  /** @internal Present when a count with `bounds` has stopped short of them, so that `total` is only a minimum. */
  isMinimum?: true;
}

/** @internal How much work one page may take. A repository that ignores it is exact, and slower. */
export class Bounds {
  constructor(
    /** A `total` past this is given as one more than it. */
    readonly count: number,
    /** How many rows a search may read beyond those that an index finds. */
    readonly scan: number,
    /** For the log: only the entries that are older than this one. */
    readonly before?: { revision: number; position: number },
  ) {}
}

export interface PageOptions {
  /** Keeps the items that contain this text. No character in it is special. */
  search?: string;
  /** 50 unless given, and at most 1,000. */
  limit?: number;
  offset?: number;
}

/** A page as a repository gets it: checked, and with an empty `search` for "everything". */
export type PageQuery = Required<PageOptions> & {
  /** @internal */
  bounds?: Bounds;
};

export function mapPage<From, To>(page: Page<From>, map: (item: From) => To): Page<To> {
  const { items, total, isPartial, isMinimum } = page;
  return { items: items.map(map), total, ...(isPartial && { isPartial }), ...(isMinimum && { isMinimum }) };
}

export function readPage(value: unknown): PageQuery {
  const { bounds, ...rest } = Object(value) as PageQuery;
  if (bounds instanceof Bounds) return { ...readPage(rest), bounds };
  const {
    search = '',
    limit = DEFAULT_PAGE_SIZE,
    offset = 0,
  } = readOptions(value, ['search', 'limit', 'offset'], 'The page');
  return {
    search: readText(search, MAX_NAME_LENGTH, '"search"'),
    limit: readCount(limit, MAX_PAGE_SIZE, '"limit"'),
    offset: readCount(offset, Number.MAX_SAFE_INTEGER, '"offset"'),
  };
}

function readCount(value: unknown, max: number, what: string): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= 0 && value <= max) return value;
  throw invalidArgument(what, `a whole number from 0 to ${max}`, value);
}
