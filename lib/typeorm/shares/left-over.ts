import type { StoredShare } from '../../shares/share-store.js';
import type { Session } from '../sql/session.js';
import { Sql, sql } from '../sql/sql.js';
import { hasKey } from './key-sql.js';
import { readResources } from './recorded-resources.js';
import { selectShares, toShare } from './share-rows.js';

const SHARES_PER_WRITE = 500;

/** By what the apps have recorded, so the command needs no entities. The shares of a resource that none has recorded stay. */
export async function findLeftOver(session: Session, now: number): Promise<StoredShare[]> {
  const escape = (path: string): string =>
    path
      .split('.')
      .map((part) => session.dataSource.driver.escape(part))
      .join('.');
  const conditions = [sql`s.expires_at_ms <= ${now}`];
  for (const [resource, { models }] of await readResources(session)) {
    const [{ table, key, resource: own }] = models;
    if (own !== resource) continue;
    // Its shares may be waiting for a table that is being moved, and a denial must not go by mistake.
    if (!(await session.bounded(session.runner.hasTable(table)))) continue;
    const isRow = hasKey(session.dialect, key.family, `t.${escape(key.name)}`, 's.row_key', 's.resource = ?');
    const values = isRow.includes('s.resource = ?') ? [resource] : [];
    conditions.push(
      sql`s.resource = ${resource} AND NOT EXISTS (${new Sql(`SELECT 1 FROM ${escape(table)} t WHERE ${isRow}`, values)})`,
    );
  }
  for (const condition of conditions) {
    for (const holder of ['user', 'group'] as const) {
      const rows = await session.all(sql`${selectShares(session, holder, condition)} LIMIT ${SHARES_PER_WRITE}`);
      if (rows.length > 0) return rows.map(toShare);
    }
  }
  return [];
}
