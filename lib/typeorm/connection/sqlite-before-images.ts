import type { Session } from '../sql/session.js';
import { sql, Sql } from '../sql/sql.js';

/*
 * SQLite has one connection, so while the app's transaction is open every other request would see the grants that
 * it has not committed, and may yet roll back. Waiting is no answer, as the reader may be that transaction itself.
 *
 * So for as long as such a transaction lasts, temporary triggers keep the old version of each row that it touches,
 * and readers go through views that show the tables as they were. All of it is made and dropped inside the
 * transaction, so a rollback removes it too.
 */

const TABLES = [
  'auth_groups',
  'auth_permissions',
  'auth_groups_users',
  'auth_permissions_users',
  'auth_permissions_groups',
  'auth_groups_groups',
  'auth_denials_users',
  'auth_denials_groups',
  'auth_shares_users',
  'auth_shares_groups',
  'auth_revision',
  'auth_changes',
];

export function committedView(table: string): string | undefined {
  return TABLES.includes(table) ? `committed_${table}` : undefined;
}

/** It asks for the view that is made last and dropped first. */
export async function hasBeforeImages(session: Session): Promise<boolean> {
  return (await session.all(sql`SELECT 1 FROM sqlite_temp_master WHERE name = 'committed_auth_changes'`)).length > 0;
}

export async function keepBeforeImages(session: Session): Promise<void> {
  if (await hasBeforeImages(session)) return;
  for (const name of TABLES) {
    const touch = (row: string): string =>
      `INSERT INTO touched_${name} SELECT ${row}.rowid WHERE ${row}.rowid NOT IN touched_${name};`;
    const keep = `INSERT INTO before_${name} SELECT * FROM {${name}} WHERE rowid = old.rowid AND rowid NOT IN touched_${name};`;
    await runEach(session, [
      `CREATE TEMP TABLE touched_${name} (row_id INTEGER PRIMARY KEY)`,
      `CREATE TEMP TABLE before_${name} AS SELECT * FROM {${name}} WHERE 0`,
      `CREATE TEMP TRIGGER on_insert_${name} AFTER INSERT ON {${name}} BEGIN ${touch('new')} END`,
      `CREATE TEMP TRIGGER on_update_${name} BEFORE UPDATE ON {${name}} BEGIN ${keep} ${touch('old')} END`,
      `CREATE TEMP TRIGGER on_delete_${name} BEFORE DELETE ON {${name}} BEGIN ${keep} ${touch('old')} END`,
      `CREATE TEMP VIEW committed_${name} AS
         SELECT * FROM {${name}} WHERE rowid NOT IN touched_${name} UNION ALL SELECT * FROM before_${name}`,
    ]);
  }
}

export async function dropBeforeImages(session: Session): Promise<void> {
  if (!(await hasBeforeImages(session))) return;
  for (const name of TABLES.toReversed()) {
    await runEach(session, [
      `DROP VIEW committed_${name}`,
      ...['insert', 'update', 'delete'].map((event) => `DROP TRIGGER on_${event}_${name}`),
      `DROP TABLE before_${name}`,
      `DROP TABLE touched_${name}`,
    ]);
  }
}

async function runEach(session: Session, statements: string[]): Promise<void> {
  for (const statement of statements) await session.run(new Sql(statement));
}
