import { join, Sql, sql } from '../../sql/sql.js';

const LAST_CODE_POINT = 0x10ffff;
const [BEFORE_SURROGATES, AFTER_SURROGATES] = [0xd7ff, 0xe000];

/** Each may have an ORDER BY and a LIMIT of its own. */
export function unionOf(selects: Sql[], operator: 'UNION' | 'UNION ALL' = 'UNION'): Sql {
  return join(
    selects.map((select, at) => sql`SELECT * FROM (${select}) ${new Sql(`part${at}`)}`),
    ` ${operator} `,
  );
}

export function anyOf(conditions: Sql[]): Sql {
  return sql`(${join(conditions, ' OR ')})`;
}

/** As a range, which an index can serve. Our text is sorted by code point. */
export function startsWith(column: Sql, prefix: string): Sql {
  const characters = [...prefix];
  const last = (characters.pop() as string).codePointAt(0) as number;
  if (last === LAST_CODE_POINT) return sql`${column} = ${prefix}`;
  const next = String.fromCodePoint(last === BEFORE_SURROGATES ? AFTER_SURROGATES : last + 1);
  return sql`${column} >= ${prefix} AND ${column} < ${characters.join('') + next}`;
}
