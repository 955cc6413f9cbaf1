import type { Dialect } from '../sql/dialect.js';
import { Sql } from '../sql/sql.js';

/*
 * A group's permissions as one text, because a row for each costs the driver far more than it costs the server. A list is
 * its length and then its items, each ended by END. The text is one of:
 *
 * - `n` and the list of names.
 * - `i`, the list of the permissions' ids, and the list of "id name" for every permission there is. For a group that holds
 *   a good share of them, two plain scans take a server a fraction of the time of a lookup for each.
 */

const END = '\x1f';
const LARGE_GROUP = 200;
const LARGEST_CATALOG_PER_LINK = 4;

const OF_GROUP = 'WHERE l.group_id = g.id';
const LINKS = '{auth_permissions_groups} l';

const IS_LARGE = `COUNT(*) > ${LARGE_GROUP} AND
  COUNT(*) * ${LARGEST_CATALOG_PER_LINK} > (SELECT MAX(id) - 1.0 * MIN(id) FROM {auth_permissions})`;

/** The text for the group `g`. Each goes from the links to the primary key, whatever the planner takes a group's size for. */
export const PACKED_PERMISSIONS: Record<Dialect, Sql> = {
  sqlite: onSqlite(),
  postgres: onPostgres(),
  mysql: onMysql(),
};

function onSqlite(): Sql {
  return new Sql(`(SELECT 'n' || count(*) || char(31) || coalesce(group_concat(p.name, char(31)) || char(31), '')
    FROM ${LINKS} CROSS JOIN {auth_permissions} p ON p.id = l.permission_id ${OF_GROUP})`);
}

function onPostgres(): Sql {
  const list = (item: string): string => `concat(count(*), chr(31), string_agg(${item}, chr(31)) || chr(31))`;
  return new Sql(`(SELECT CASE WHEN ${IS_LARGE}
    THEN 'i' || ${list('l.permission_id::text')} || (SELECT ${list(`id::text || ' ' || name`)} FROM {auth_permissions})
    ELSE (SELECT 'n' || ${list('p.name')}
      FROM ${LINKS}, LATERAL (SELECT name FROM {auth_permissions} WHERE id = l.permission_id OFFSET 0) p ${OF_GROUP})
    END FROM ${LINKS} ${OF_GROUP})`);
}

/** Beside an aggregate, both arms of a CASE would be run. A UNION refuses a mix of two collations. */
function onMysql(): Sql {
  const list = (form: string, item: string): string =>
    `CONCAT('${form}', COUNT(*), _utf8mb4 X'1F', COALESCE(GROUP_CONCAT(${item}, _utf8mb4 X'1F' SEPARATOR ''), ''))`;
  return new Sql(`CONVERT(COALESCE(
    CONCAT(
      (SELECT IF(${IS_LARGE}, ${list('i', 'l.permission_id')}, NULL) FROM ${LINKS} ${OF_GROUP}),
      (SELECT ${list('', `id, ' ', name`)} FROM {auth_permissions})),
    (SELECT ${list('n', 'p.name')} FROM ${LINKS} STRAIGHT_JOIN {auth_permissions} p ON p.id = l.permission_id ${OF_GROUP})
  ) USING utf8mb4) COLLATE utf8mb4_bin`);
}

/** Not if the server cut it short, or if a name that was typed by hand has END in it. */
export function isWhole(text: unknown): text is string {
  if (typeof text !== 'string') return false;
  const end = endOfList(text, 1);
  return (text.startsWith('i') && end > 0 ? endOfList(text, end) : end) === text.length;
}

/** The names as they are stored. */
export function unpack(text: string): string[] {
  const items = text.slice(1, -1).split(END);
  if (text.startsWith('n')) return items.slice(1);
  const linked = Number(items[0]);
  const ids = new Set(items.slice(1, 1 + linked));
  const names: string[] = [];
  for (const entry of items.slice(2 + linked)) {
    const space = entry.indexOf(' ');
    if (ids.has(entry.slice(0, space))) names.push(entry.slice(space + 1));
  }
  return names;
}

/** Where the list that starts at `start` ends, or 0 if it lacks an item. */
function endOfList(text: string, start: number): number {
  let end = text.indexOf(END, start) + 1;
  const length = Number(text.slice(start, end - 1));
  if (!Number.isInteger(length)) return 0;
  for (let item = 0; item < length && end > 0; item++) end = text.indexOf(END, end) + 1;
  return end;
}
