import type { DataSource, QueryRunner } from 'typeorm';
import type { Key } from '../../conditions/expression.js';
import type { Lookup } from '../../conditions/lookups.js';
import { chunks } from '../../utils/lists.js';
import { withPlaceholders } from '../internals/placeholders.js';
import { dialectOf } from '../sql/dialect.js';
import { ConditionSql } from './condition-sql.js';
import type { EntityColumn } from './entity-column.js';
import type { EntityType } from './entity-type.js';

/** With the values of the conditions, this stays below SQLite's limit on parameters. */
const VALUES_PER_QUERY = 20_000;

interface Asked {
  lookup: Lookup;
  key: Key[];
  outcome?: boolean[];
}

/** Answers all the lookups in one query, unless they have more keys than a query can take. */
export async function runLookups(
  lookups: Lookup[],
  dataSource: DataSource,
  runner: Pick<QueryRunner, 'query'>,
): Promise<(boolean[] | undefined)[][]> {
  const asked = lookups.map((lookup) => lookup.keys.map((key): Asked => ({ lookup, key })));
  const width = Math.max(...lookups.map(({ anchor }) => anchor.columns.length));
  for (const some of chunks(asked.flat(), Math.floor(VALUES_PER_QUERY / width))) {
    const writer = new ConditionSql(dataSource);
    const numbered = some.map((it, number) => ({ ...it, number }));
    const selects = lookups.flatMap((lookup) => {
      const keys = numbered.filter((it) => it.lookup === lookup);
      return keys.length > 0 ? selectFor(writer, lookup, keys) : [];
    });
    const [text, values] = withPlaceholders(dataSource, selects.join(' UNION ALL '), writer.parameters);
    for (const { n, passed } of (await runner.query(text, values)) as { n: unknown; passed: unknown }[])
      (some[Number(n)] as Asked).outcome = [...String(passed)].map((flag) => flag === '1');
  }
  return asked.map((keys) => keys.map(({ outcome }) => outcome));
}

/** The keys are a table with numbers, so that the database matches them by its own rules, as it does in a list. */
function selectFor(writer: ConditionSql, { anchor, tests }: Lookup, keys: { key: Key[]; number: number }[]): string {
  const dialect = dialectOf(writer.dataSource);
  const [row, given, table] = [writer.alias(), writer.alias(), writer.table((anchor.type as EntityType).metadata)];
  const columns = anchor.columns as EntityColumn[];
  const lines = keys.map(({ key, number }) =>
    [number, ...columns.map(({ values }, at) => values.parameter(key[at] as Key, writer.bind))].join(', '),
  );
  const names = columns.map(({ metadata }) => writer.column(row, metadata));
  // The first line, which has no row, gives the others the type and the collation of the columns.
  const keyTable =
    dialect === 'mysql'
      ? [
          `SELECT -1 AS column1, ${names.map((name, at) => `${name} AS column${at + 2}`).join(', ')} FROM ${table} ${row} WHERE 1 = 0`,
          ...lines,
        ].join(' UNION ALL SELECT ')
      : `VALUES (${[['-1', ...names.map((name) => `(SELECT ${name} FROM ${table} ${row} WHERE 1 = 0)`)].join(', '), ...lines].join('), (')})`;
  const flags = tests.map((test) => `CASE WHEN ${writer.of(test, row)} THEN '1' ELSE '0' END`);
  const on = columns.map(({ metadata, values }, at) => {
    const [name, key] = [writer.column(row, metadata), `${given}.column${at + 2}`];
    return values.isKey?.(name, key) ?? `${name} = ${key}`;
  });
  return `SELECT ${given}.column1 AS n, ${dialect === 'mysql' ? `CONCAT(${flags.join(', ')})` : flags.join(' || ')} AS passed
    FROM (${keyTable}) ${given} JOIN ${table} ${row} ON ${on.join(' AND ')}`;
}
