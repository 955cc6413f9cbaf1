import { MAX_NAME_LENGTH } from '../../rbac/names.js';
import { type Page, type PageQuery, readPage } from '../../rbac/paging.js';
import type { PageContext } from './page-context.js';

/** One page of one of the lists on a page. Its `key` keeps its search and its page number apart from the others'. */
export interface List<Item> extends Page<Item> {
  key: string;
  query: PageQuery;
}

export async function loadList<Item>(
  context: PageContext,
  key: string,
  size: number,
  load: (page: PageQuery) => Page<Item> | Promise<Page<Item>>,
): Promise<List<Item>> {
  const search = [...context.query(`${key}q`).trim().replaceAll('\0', '')].slice(0, MAX_NAME_LENGTH).join('');
  const number = context.query(`${key}page`);
  let query = readPage({
    search,
    limit: size,
    offset: /^[1-9]\d{0,8}$/.test(number) ? (Number(number) - 1) * size : 0,
  });
  let page = await load(query);
  // Past the end, as after removing the last row of the last page.
  if (query.offset > 0 && query.offset >= page.total) {
    query = { ...query, offset: Math.max(0, Math.ceil(page.total / size) - 1) * size };
    page = await load(query);
  }
  return { ...page, key, query };
}

/** A loader for a list that is in memory already. */
export function among<Item>(items: Item[], textOf: (item: Item) => string = String): (page: PageQuery) => Page<Item> {
  return ({ search, limit, offset }) => {
    const matching = items.filter((item) => textOf(item).toLowerCase().includes(search.toLowerCase()));
    return { items: matching.slice(offset, offset + limit), total: matching.length };
  };
}
