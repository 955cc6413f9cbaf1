import type { Bounds, Page, PageQuery } from '../../../rbac/paging.js';
import { byCodePoint } from '../../../utils/lists.js';
import { sql, type Sql } from '../../sql/sql.js';

const LAST_CODE_POINT = 0x10ffff;
const [BEFORE_SURROGATES, AFTER_SURROGATES] = [0xd7ff, 0xe000];

/** Reads at least the first so many ids, in order. */
type FirstIds = (most: number, where?: Sql) => Promise<string[]>;

/** An id that starts with the text is found anywhere, and one that only contains it among the first. */
export async function searchIds(
  column: Sql,
  first: FirstIds,
  { search, limit, offset }: PageQuery,
  { count, scan }: Bounds,
): Promise<Page<string>> {
  const scanned = await first(scan + 1);
  const isPartial = scanned.length > scan;
  const starting = isPartial ? await first(Math.max(count + 1, offset + limit), startsWith(column, search)) : [];
  const found = merged(
    scanned.slice(0, scan).filter((id) => id.includes(search)),
    starting,
  );
  const total = Math.min(found.length, count + 1);
  return { items: found.slice(offset, offset + limit), total, ...(isPartial && { isPartial }) };
}

export function merged(one: string[], other: string[]): string[] {
  return one.length === 0 ? other : [...new Set([...one, ...other])].sort(byCodePoint);
}

/** As a range, which an index can serve. */
function startsWith(column: Sql, prefix: string): Sql {
  const characters = [...prefix];
  const last = (characters.pop() as string).codePointAt(0) as number;
  if (last === LAST_CODE_POINT) return sql`${column} = ${prefix}`;
  const next = String.fromCodePoint(last === BEFORE_SURROGATES ? AFTER_SURROGATES : last + 1);
  return sql`${column} >= ${prefix} AND ${column} < ${characters.join('') + next}`;
}
