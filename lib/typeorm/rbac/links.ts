import { definedAs, HELD_KINDS, type HeldKind } from '../../rbac/names.js';
import type { LinkFilter } from '../../rbac/storage/group-permission.repository.js';
import { type AnyLink, type Difference, type Link, linkKey, ofKinds } from '../../rbac/storage/records.js';
import { chunks, groupBy } from '../../utils/lists.js';
import type { Session } from '../sql/session.js';
import { allOf, idList, sql, Sql } from '../sql/sql.js';
import { idsOf, NamedRows } from './definitions.js';
import { keyColumn, readKey } from './stored-names.js';
import { TABLES } from './tables.js';

const LINKS_PER_INSERT = 5000;

export async function findLinks<Of extends HeldKind>(
  session: Session,
  kinds: readonly Of[],
  filter: Omit<LinkFilter, 'kind'>,
): Promise<Link<Of>[]> {
  if (filter.groups?.length === 0 || filter.names?.length === 0) return [];
  const ofGroups = filter.groups
    ? sql`l.group_id IN ${await idsOf(session, 'group', filter.groups)}`
    : (!filter.names || filter.onlyGlobal) && sql`g.tenant_id IS NULL`;
  const found = new Map<string, Link<Of>>();
  for (const kind of kinds) {
    const { links, linked, definitions } = TABLES[kind];
    const ofNames = filter.names && sql`l.${linked} IN ${await idsOf(session, kind, filter.names)}`;
    const ofLinks =
      filter.names && filter.onlyGlobal && !filter.groups && session.dialect !== 'postgres'
        ? // Far more tenants' groups may have the link than there are global ones. Only PostgreSQL can tell.
          sql`{auth_groups} g ${session.dialect === 'mysql' ? sql`STRAIGHT_JOIN` : sql`CROSS JOIN`} ${links} l`
        : sql`${links} l JOIN {auth_groups} g`;
    const limit = filter.limit === undefined ? sql`` : sql`ORDER BY l.${linked} LIMIT ${filter.limit}`;
    const rows = await session.current<{ holder: string; name: string }>(
      'catalog',
      sql`
      SELECT ${keyColumn(session.dialect, 'group', 'g')} AS holder, ${keyColumn(session.dialect, kind, 'd')} AS name
      FROM ${ofLinks} ON g.id = l.group_id JOIN ${definitions} d ON d.id = l.${linked}
      WHERE ${allOf(ofGroups, ofNames)} ${limit}`,
    );
    for (const { holder, name } of rows) {
      const link = { group: readKey(holder), kind, name: readKey(name) };
      found.set(linkKey(link), link);
    }
    // Rows that were typed by hand in two spellings are one link, and fewer links than the limit would pass for all.
    if (rows.length === filter.limit && found.size < rows.length)
      return findLinks(session, kinds, { ...filter, limit: undefined });
  }
  return [...found.values()];
}

export async function saveLinks(session: Session, { add, remove }: Difference<AnyLink>): Promise<void> {
  for (const kind of HELD_KINDS)
    await saveLinksOfKind(session, kind, { add: ofKinds(add, kind), remove: ofKinds(remove, kind) });
}

async function saveLinksOfKind(session: Session, kind: HeldKind, { add, remove }: Difference<AnyLink>): Promise<void> {
  const { links, linked } = TABLES[kind];
  const all = [...add, ...remove];
  const groups = await NamedRows.find(
    session,
    'group',
    all.map((link) => link.group),
  );
  const named = await NamedRows.find(
    session,
    definedAs(kind),
    all.map((link) => link.name),
  );
  for (const [group, gone] of groupBy(remove, (link) => link.group)) {
    const ids = named.ids(gone.map((link) => link.name));
    await session.run(
      sql`DELETE FROM ${links} WHERE group_id IN ${idList(groups.ids([group]))} AND ${linked} IN ${idList(ids)}`,
    );
  }
  const rows = add.map((link): [number, number] => [groups.idOf(link.group), named.idOf(link.name)]);
  for (const chunk of chunks(rows, LINKS_PER_INSERT)) {
    await session.run(sql`INSERT INTO ${links} (group_id, ${linked}) ${idPairs(session, chunk)}`);
  }
}

/** Links are most of a large import, and in these forms they take the least time to send and to parse. */
function idPairs(session: Session, pairs: [number, number][]): Sql {
  if (session.dialect !== 'postgres') return new Sql(`VALUES ${pairs.map((pair) => idList(pair).text).join(', ')}`);
  const column = (at: 0 | 1): string => `{${pairs.map((pair) => pair[at]).join(',')}}`;
  return sql`SELECT * FROM unnest(${column(0)}::integer[], ${column(1)}::integer[])`;
}
