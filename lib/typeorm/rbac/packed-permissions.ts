import { createHash, randomInt } from 'node:crypto';
import type { Dialect } from '../sql/dialect.js';
import { Sql, sql } from '../sql/sql.js';

/*
 * A group's permissions as one text, because a row for each costs the driver far more than it costs the server. A list is
 * its length and then its items, each ended by END. The text is one of:
 *
 * - `n` and the list of names.
 * - `i`, the list of the permissions' ids, and the list of "id name" for every permission there is. For a group that holds
 *   a good share of them, two plain scans take a server a fraction of the time of a lookup for each.
 * - `d` and a digest of all that the `i` text would have in it.
 */

/** Whether a large group comes as `d` or as `i`. */
export type LargeAs = 'digest' | 'text';

/** PostgreSQL's quick hashes are not cryptographic. This keeps anyone from working out two groups with one digest. */
export const DIGEST_SEED = String(randomInt(2 ** 47));

const END = '\x1f';
const LARGE_GROUP = 200;
const LARGEST_CATALOG_PER_LINK = 8;

const OF_GROUP = 'WHERE l.group_id = g.id';
const LINKS = '{auth_permissions_groups} l';

const HAS_GOOD_SHARE = `COUNT(*) * ${LARGEST_CATALOG_PER_LINK} > (SELECT MAX(id) - 1.0 * MIN(id) FROM {auth_permissions})`;

/** The text for the group `g`. Each goes from the links to the primary key, whatever the planner takes a group's size for. */
export function packedPermissions(dialect: Dialect, largeAs: LargeAs, seed: Sql): Sql {
  if (dialect === 'sqlite') return onSqlite();
  return dialect === 'postgres' ? onPostgres(largeAs, seed) : onMysql(largeAs);
}

function onSqlite(): Sql {
  return new Sql(`(SELECT 'n' || count(*) || char(31) || coalesce(group_concat(p.name, char(31)) || char(31), '')
    FROM ${LINKS} CROSS JOIN {auth_permissions} p ON p.id = l.permission_id ${OF_GROUP})`);
}

/**
 * Making the text is most of the work here, so the digest is two sums of 64-bit hashes of the rows. Only the server can
 * compute that, and so it sends it before an `i` text too.
 */
function onPostgres(largeAs: LargeAs, seed: Sql): Sql {
  const list = (item: string): string => `concat(count(*), chr(31), string_agg(${item}, chr(31)) || chr(31))`;
  const digest = sql`concat('d', count(*), ' ', sum(hashint8extended(l.permission_id, ${seed})), ' ',
    (SELECT sum(hashtextextended(name, id + ${seed})) FROM {auth_permissions}))`;
  const text = ` || 'i' || ${list('l.permission_id::text')} || (SELECT ${list(`id::text || ' ' || name`)} FROM {auth_permissions})`;
  return new Sql(
    `(SELECT CASE WHEN COUNT(*) > ${LARGE_GROUP} AND ${HAS_GOOD_SHARE}
    THEN ${digest.text}${largeAs === 'text' ? text : ''}
    ELSE (SELECT 'n' || ${list('p.name')}
      FROM ${LINKS}, LATERAL (SELECT name FROM {auth_permissions} WHERE id = l.permission_id OFFSET 0) p ${OF_GROUP})
    END FROM ${LINKS} ${OF_GROUP})`,
    digest.values,
  );
}

/**
 * The digest is a hash of the text, which we compute ourselves: under READ UNCOMMITTED, one that came with a text might
 * not be of that text. Sums of CRC32 would take a third less time, but a name with the CRC of another is easy to make.
 * Beside an aggregate, both arms of a CASE would be run. A UNION refuses a mix of two collations.
 */
function onMysql(largeAs: LargeAs): Sql {
  const list = (form: string, item: string): string =>
    `CONCAT('${form}', COUNT(*), _utf8mb4 X'1F', COALESCE(GROUP_CONCAT(${item}, _utf8mb4 X'1F' SEPARATOR ''), ''))`;
  const text = `CONCAT(
    (SELECT IF(${HAS_GOOD_SHARE}, ${list('i', 'l.permission_id')}, NULL) FROM ${LINKS} ${OF_GROUP}),
    (SELECT ${list('', `id, ' ', name`)} FROM {auth_permissions}))`;
  return new Sql(`CONVERT(COALESCE(
    IF((SELECT 1 FROM ${LINKS} ${OF_GROUP} LIMIT ${LARGE_GROUP}, 1),
      ${largeAs === 'text' ? text : `CONCAT('d', SHA2(${text}, 256))`}, NULL),
    (SELECT ${list('n', 'p.name')} FROM ${LINKS} STRAIGHT_JOIN {auth_permissions} p ON p.id = l.permission_id ${OF_GROUP})
  ) USING utf8mb4) COLLATE utf8mb4_bin`);
}

/** What was read for a group with `largeAs` "text", as the digest that stands for it and its `n` text. */
export function withDigest(read: string): { digest: string; text: string } | undefined {
  const start = read.startsWith('d') ? read.indexOf('i') : 0;
  const text = read.slice(start);
  if (!text.startsWith('i') || !isWhole(text)) return undefined;
  const names = unpack(text);
  return {
    digest: read.slice(0, start) || `d${createHash('sha256').update(text).digest('hex')}`,
    text: [`n${names.length}`, ...names, ''].join(END),
  };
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
