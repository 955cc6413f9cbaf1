import type { Page, PageQuery } from '../../rbac/paging.js';
import type { Definition } from '../../rbac/storage/records.js';
import { byCodePoint } from '../../utils/lists.js';
import { copy } from './support.js';

export function pageOf<Item>(
  items: Item[],
  { search, limit, offset }: PageQuery,
  textsOf: (item: Item) => (string | null)[],
): Promise<Page<Item>> {
  const found = items.filter((item) => textsOf(item).some((text) => text?.includes(search)));
  return Promise.resolve({ items: copy(found.slice(offset, offset + limit)), total: found.length });
}

export function pageByName(definitions: Definition[], page: PageQuery): Promise<Page<Definition>> {
  const sorted = definitions.toSorted((a, b) => byCodePoint(a.name, b.name));
  return pageOf(sorted, page, ({ name }) => [name]);
}

export function pageOfIds(ids: string[], page: PageQuery): Promise<Page<string>> {
  return pageOf([...new Set(ids)].sort(byCodePoint), page, (id) => [id]);
}
