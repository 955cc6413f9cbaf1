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

/** No planner looks inside this for an index to use, or for a reason to expect few rows. */
export function unindexed(condition: Sql): Sql {
  return sql`COALESCE(${condition}, FALSE)`;
}
