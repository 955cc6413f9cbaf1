import type { Snapshot } from '../../rbac/exports/snapshot.js';
import { definedAs, HELD_KINDS, type Kind, KINDS } from '../../rbac/names.js';
import type { Definition } from '../../rbac/storage/records.js';
import { keyColumn, readKey } from '../rbac/stored-names.js';
import { TABLES } from '../rbac/tables.js';
import type { Session } from '../sql/session.js';
import { allOf, sql, type Sql } from '../sql/sql.js';

export interface Catalog extends Pick<Snapshot, 'definitions' | 'links'> {
  /** By the id of the row. */
  keys: Record<Kind, Map<number, string>>;
}

/** With a `tenant`, other tenants' groups are left out. Rows that were typed by hand in several spellings are one. */
export async function readCatalog(session: Session, tenant: string | undefined): Promise<Catalog> {
  const isWanted = tenant !== undefined && sql`(d.tenant_id IS NULL OR d.tenant_id = ${tenant})`;
  const catalog: Catalog = {
    definitions: { group: [], permission: [] },
    links: [],
    keys: { group: new Map(), permission: new Map() },
  };
  for (const kind of KINDS) {
    const rows = await session.all<Definition & { id: number }>(sql`
      SELECT id, ${keyColumn(session.dialect, kind, 'd')} AS name, description FROM ${TABLES[kind].definitions} d
      WHERE ${allOf(kind === 'group' && isWanted)} ORDER BY id`);
    const seen = new Set<string>();
    for (const { id, name, description } of rows) {
      const key = readKey(name);
      catalog.keys[kind].set(id, key);
      if (!seen.has(key)) catalog.definitions[kind].push({ name: key, description });
      seen.add(key);
    }
  }
  await addLinks(session, catalog, isWanted && sql`group_id IN (SELECT id FROM {auth_groups} d WHERE ${isWanted})`);
  return catalog;
}

async function addLinks(session: Session, { keys, definitions, links }: Catalog, where: Sql | false): Promise<void> {
  const hasSpellings = KINDS.some((kind) => keys[kind].size > definitions[kind].length);
  for (const kind of HELD_KINDS) {
    const rows = await session.all<{ holder: number; held: number }>(
      sql`SELECT group_id AS holder, ${TABLES[kind].linked} AS held FROM ${TABLES[kind].links} WHERE ${allOf(where)}`,
    );
    const seen = new Set<string>();
    for (const { holder, held } of rows) {
      const [group, name] = [keys.group.get(holder), keys[definedAs(kind)].get(held)];
      if (group === undefined || name === undefined) continue;
      if (hasSpellings && seen.size === seen.add(`${group}\0${name}`).size) continue;
      links.push({ group, kind, name });
    }
  }
}
