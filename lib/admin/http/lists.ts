import { MAX_NAME_LENGTH } from '../../rbac/names.js';
import { Bounds, type Page, type PageQuery, readPage } from '../../rbac/paging.js';
import type { PageContext } from './page-context.js';

const COUNTED = 10_000;
/** How many rows a search reads: at first, and after each time that the admin asks it to look further. */
const SCANNED = [2000, 200_000, 20_000_000];
const FIRST_BOUNDS = new Bounds(COUNTED, SCANNED[0] as number);

/** Asks for no rows, and for a `total` to be shown with `countText`. */
export const BOUNDED_COUNT: PageQuery = { search: '', limit: 0, offset: 0, bounds: FIRST_BOUNDS };

/** "1,234", or "10,000+" where the count stopped. */
export function countText(total: number, { count }: Bounds = FIRST_BOUNDS): string {
  return total === count + 1 ? `${count.toLocaleString('en')}+` : total.toLocaleString('en');
}

/** One page of one of the lists on a page. Its `key` keeps its search and its page number apart from the others'. */
export interface List<Item> extends Page<Item> {
  key: string;
  query: PageQuery;
  /** How many times the admin has asked the search to look further. */
  depth: number;
}

export async function loadList<Item>(
  context: PageContext,
  key: string,
  size: number,
  load: (page: PageQuery) => Page<Item> | Promise<Page<Item>>,
): Promise<List<Item>> {
  const search = [...context.query(`${key}q`).trim().replaceAll('\0', '')].slice(0, MAX_NAME_LENGTH).join('');
  const number = context.query(`${key}page`);
  const offset = /^[1-9]\d{0,8}$/.test(number) ? (Number(number) - 1) * size : 0;
  const depth = /^[1-9]$/.test(context.query(`${key}depth`)) ? Number(context.query(`${key}depth`)) : 0;
  // The count reaches past this page, or it could not tell whether there is another.
  const bounds = new Bounds(Math.ceil((offset + size) / COUNTED) * COUNTED, SCANNED[depth] ?? Number.MAX_SAFE_INTEGER);
  let query = readPage({ search, limit: size, offset, bounds });
  let page = await load(query);
  // Past the end, as after removing the last row of the last page.
  if (query.offset > 0 && query.offset >= page.total) {
    query = { ...query, offset: Math.max(0, Math.ceil(page.total / size) - 1) * size };
    page = await load(query);
  }
  return { ...page, key, query, depth };
}

/** A loader for a list that is in memory already. */
export function among<Item>(items: Item[], textOf: (item: Item) => string = String): (page: PageQuery) => Page<Item> {
  return ({ search, limit, offset }) => {
    const matching = items.filter((item) => textOf(item).toLowerCase().includes(search.toLowerCase()));
    return { items: matching.slice(offset, offset + limit), total: matching.length };
  };
}
