import type { DataSource } from 'typeorm';
import type { ShareModel } from '../../shares/share-model.js';
import type { StoredShare } from '../../shares/share-store.js';
import type { EntityColumn } from '../conditions/entity-column.js';
import type { EntityRelation } from '../conditions/entity-relation.js';
import type { EntityType } from '../conditions/entity-type.js';
import { readSettings } from '../recorded-settings.js';
import type { Session } from '../sql/session.js';
import { Sql, sql } from '../sql/sql.js';
import { familyOf, hasKey, type KeyFamily } from './key-sql.js';
import { selectShares, toShare } from './share-rows.js';

const PREFIX = 'resource:';
const SHARES_PER_WRITE = 500;

/** Where the rows of a shareable resource are. */
interface RecordedResource {
  table: string;
  key: string;
  family: KeyFamily;
  parents: { column: string; table: string }[];
}

export function settingOf(model: ShareModel, dataSource: DataSource): [string, RecordedResource] {
  const tableOf = ({ shape }: ShareModel): string => (shape as EntityType).metadata.tablePath;
  const parents = model.parents.map((parent) => ({
    column: (parent.relation as EntityRelation).metadata.joinColumns[0]?.databaseName as string,
    table: tableOf(parent.model),
  }));
  const key = (model.key as EntityColumn).metadata.databaseName;
  return [
    `${PREFIX}${model.resource}`,
    { table: tableOf(model), key, family: familyOf(model.key, dataSource) as KeyFamily, parents },
  ];
}

/** By what the apps have recorded, so the command needs no entities. The shares of a resource that none has recorded stay. */
export async function findLeftOver(session: Session, now: number): Promise<StoredShare[]> {
  const escape = (path: string): string =>
    path
      .split('.')
      .map((part) => session.dataSource.driver.escape(part))
      .join('.');
  const conditions = [sql`s.expires_at_ms <= ${now}`];
  for (const [name, recorded] of await readSettings(session)) {
    if (!name.startsWith(PREFIX)) continue;
    const [{ table, key, family }, resource] = [recorded as RecordedResource, name.slice(PREFIX.length)];
    // Its shares may be waiting for a table that is being moved, and a denial must not go by mistake.
    if (!(await session.bounded(session.runner.hasTable(table)))) continue;
    const isRow = hasKey(session.dialect, family, `t.${escape(key)}`, 's.row_key', 's.resource = ?');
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
