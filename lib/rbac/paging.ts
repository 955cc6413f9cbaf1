import { invalidArgument, readOptions, readText } from '../utils/arguments.js';
import { MAX_NAME_LENGTH } from './names.js';

const DEFAULT_PAGE_SIZE = 50;
export const MAX_PAGE_SIZE = 1000;

export interface Page<Item> {
  items: Item[];
  /** How many there are on all pages together. */
  total: number;
}

export interface PageOptions {
  /** Keeps the items that contain this text. No character in it is special. */
  search?: string;
  /** 50 unless given, and at most 1,000. */
  limit?: number;
  offset?: number;
}

/** A page as a repository gets it: checked, and with an empty `search` for "everything". */
export type PageQuery = Required<PageOptions>;

export function readPage(value: unknown): PageQuery {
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
