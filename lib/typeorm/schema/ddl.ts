import { tablePath } from '../sql/dialect.js';
import type { Session } from '../sql/session.js';
import { Sql, sql } from '../sql/sql.js';

export interface Table {
  name: string;
  columns: string[];
  /** The columns of each index, by the suffix of its name. */
  indexes?: Record<string, string>;
}

/** Creates what is missing of a table. MySQL cannot roll this back, so it must be safe to run again. */
export async function createTable(session: Session, { name, columns, indexes = {} }: Table): Promise<void> {
  const create = (body: string[], suffix = ''): Promise<number> =>
    session.run(new Sql(`CREATE TABLE IF NOT EXISTS {${name}} (${body.join(', ')})${suffix}`));

  if (session.dialect === 'mysql') {
    const keys = Object.entries(indexes).map(([suffix, indexed]) => `KEY by_${suffix} (${indexed})`);
    await create(
      [...columns, ...keys],
      ` ENGINE=InnoDB ROW_FORMAT=DYNAMIC CHARSET=utf8mb4 COLLATE=${await exactCollation(session)}`,
    );
    return;
  }
  await create(columns);
  for (const [suffix, indexed] of Object.entries(indexes)) {
    const index = session.dataSource.driver.escape(`${tablePath(session.dataSource, name).at(-1)}_by_${suffix}`);
    await session.run(new Sql(`CREATE INDEX IF NOT EXISTS ${index} ON {${name}} (${indexed})`));
  }
}

/** Text that is compared exactly and sorted by code point. On MySQL the table's collation sees to that. */
export function exactText(session: Session, length = 255): string {
  return session.dialect === 'postgres' ? `varchar(${length}) COLLATE "C"` : `varchar(${length})`;
}

/** The default collations equate case and accents, and even `utf8mb4_bin` ignores trailing spaces. */
async function exactCollation(session: Session): Promise<string> {
  const [server] = await session.all<{ version: string }>(sql`SELECT VERSION() AS version`);
  return server?.version.includes('MariaDB') ? 'utf8mb4_nopad_bin' : 'utf8mb4_0900_bin';
}
