import { join, Sql, sql } from '../../sql/sql.js';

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
