import { EVERY_TENANT } from '../../rbac/grants/grant-data.js';
import { canonical, type HeldKind } from '../../rbac/names.js';
import { type PackedLinks, withPackedLinks } from '../../rbac/storage/packed-links.js';
import type { SnapshotWithGroups } from '../../rbac/storage/records.js';
import type { Dialect } from '../sql/dialect.js';
import { placeholderOf } from '../sql/mysql-text.js';
import type { Session } from '../sql/session.js';
import { join, Sql, sql, type SqlValue } from '../sql/sql.js';
import { toAssignment } from './assignments.js';
import { DigestedGroups } from './digested-groups.js';
import { DIGEST_SEED, isWhole, type LargeAs, packedPermissions, unpack } from './packed-permissions.js';
import { toRevision } from './revision.js';
import { storedName, keyColumn, readKey } from './stored-names.js';
import { GLOBAL, TABLES } from './tables.js';

interface Row {
  fact: 'revision' | 'assignment' | 'link' | 'packed' | 'asked';
  kind: HeldKind;
  owner: string;
  name: string | null;
  amount: string | number;
}

/** All that the text of the statement depends on. */
interface Shape {
  dialect: Dialect;
  tenants: 'none' | 'one' | 'all';
  groupCount: number;
}

/**
 * No limit, but PostgreSQL cannot see that and plans for a tenth of the rows. That keeps its overestimate for large
 * groups below the cost at which it would spend 100 ms compiling a query that runs in 3.
 */
const NO_LIMIT = sql`LIMIT (SELECT NULL::bigint)`;

/** MySQL's GROUP_CONCAT would stop at 1 kB. MariaDB takes this for a comment, and gets its limit with every read. */
const MYSQL_LONG_TEXTS = sql`/*+ SET_VAR(group_concat_max_len = 16777216) */`;

/** Lists of groups are filled up to one of these lengths, so that a few prepared statements serve them all. */
const LIST_LENGTHS = [0, 4, 16];

/** How to keep a planner on the indexes, from the user outwards, whatever its statistics say. */
interface Joins {
  next: Sql;
  /** Follows a table of assignments or links, which is read by its primary key. */
  byKey: Sql;
  /** A column of the row `d` with that id, and what the FROM clause needs for it. */
  lookUp: (column: Sql, table: Sql, id: Sql) => [value: Sql, joined: Sql];
  /** What follows FROM for each group `g` that is reached. */
  ofReached: (joined: Sql) => Sql;
}

const bySubqueries = (isReached: Sql): Joins => ({
  next: sql`JOIN`,
  byKey: sql``,
  lookUp: (column, table, id) => [sql`(SELECT ${column} FROM ${table} d WHERE id = ${id})`, sql``],
  ofReached: (joined) => sql`{auth_groups} g ${joined} WHERE g.folded ${isReached}`,
});

const JOINS: Record<Dialect, Joins> = {
  sqlite: bySubqueries(sql`IN (SELECT folded FROM reached)`),
  postgres: bySubqueries(sql`= ANY (ARRAY(SELECT folded FROM reached))`),
  // It plans even a prepared statement at every call, and each subquery and each choice of order or index adds to that.
  mysql: {
    next: sql`STRAIGHT_JOIN`,
    byKey: sql`FORCE INDEX (PRIMARY)`,
    lookUp: (column, table, id) => [column, sql`STRAIGHT_JOIN ${table} d ON d.id = ${id}`],
    ofReached: (joined) => sql`reached r STRAIGHT_JOIN {auth_groups} g ON g.folded = r.folded ${joined}`,
  },
};

const statements = new Map<string, Sql>();

/**
 * One statement, so that it is one snapshot: two could straddle a write, and show a membership from before it
 * with a permission from after it.
 */
export async function loadGrants(
  session: Session,
  userId: string,
  tenant: string | null,
  groups: readonly string[],
): Promise<SnapshotWithGroups> {
  const { dataSource, dialect, runner } = session;
  const values = [DIGEST_SEED, tenant, userId, ...groups.map(storedName)];
  const bound = ({ text, values: places }: Sql): Sql =>
    new Sql(
      text,
      places.map((place) => values[Math.min(place as number, values.length - 1)] as SqlValue),
    );
  const shape: Shape = {
    dialect,
    tenants: tenant === null ? 'none' : tenant === EVERY_TENANT ? 'all' : 'one',
    groupCount: groups.length,
  };
  const length = LIST_LENGTHS.find((most) => most >= groups.length);

  const wasOpen = runner.isTransactionActive;
  let rows = await (length === undefined
    ? session.all<Row>(bound(statement(shape, 'digest')))
    : session.prepared<Row>(bound(keptStatement({ ...shape, groupCount: length }))));
  // Each time all of it is read again, so that it is still one snapshot.
  const digested = DigestedGroups.of(dataSource);
  if (!resolve(rows, (read) => (read.startsWith('d') ? digested.textOf(read) : ifWhole(read)))) {
    rows = await session.all<Row>(bound(statement(shape, 'text')));
    if (!resolve(rows, (read) => ifWhole(digested.learn(read))))
      rows = await session.all<Row>(bound(statement(shape, 'link')));
  }
  // On SQLite's one connection, what the app has written by hand in an open transaction is visible.
  return toSnapshot(rows, userId, groups, !wasOpen && !runner.isTransactionActive);
}

/** Puts each group's text in the place of what was read for it. False if there is none for one of them. */
function resolve(rows: Row[], textOf: (read: string) => string | undefined): boolean {
  for (const [at, row] of rows.entries()) {
    if (row.fact !== 'packed') continue;
    const text = typeof row.name === 'string' ? textOf(row.name) : undefined;
    if (text === undefined) return false;
    rows[at] = { ...row, name: text };
  }
  return true;
}

function ifWhole(text: string): string | undefined {
  return isWhole(text) ? text : undefined;
}

function keptStatement(shape: Shape): Sql {
  const key = `${shape.dialect} ${shape.tenants} ${shape.groupCount}`;
  let kept = statements.get(key);
  if (!kept) statements.set(key, (kept = statement(shape, 'digest')));
  return kept;
}

/** Its values are places in the list of the seed, the tenant, the user and the groups. */
function statement({ dialect, tenants, groupCount }: Shape, permissionsAs: LargeAs | 'link'): Sql {
  const only = (wanted: Dialect, part: Sql): Sql => (dialect === wanted ? part : sql``);
  // PostgreSQL and SQLite plan again for each call if they believe that seeing the values gives them a better plan.
  // A long list is not prepared, and would take seconds to plan as subqueries.
  const hides = dialect !== 'mysql' && LIST_LENGTHS.includes(groupCount);
  const value = (place: number): Sql => (hides ? sql`(SELECT CAST(${place} AS text))` : sql`${place}`);
  const global = dialect === 'mysql' ? new Sql(placeholderOf(GLOBAL)) : sql`''`;
  const ofTenants = {
    none: sql`a.tenant_id = ${global} AND`,
    one: sql`a.tenant_id IN (${global}, ${value(1)}) AND`,
    all: sql``,
  };
  const ofUser = sql`${ofTenants[tenants]} a.user_id = ${value(2)}`;
  const groups = sql`(${join(
    Array.from({ length: groupCount }, (_, at) => value(3 + at)),
    ', ',
  )})`;
  const { next, byKey, lookUp, ofReached } = JOINS[dialect];
  // By `folded` for a name that was typed in capitals, and by `name` where the database lowers a script differently.
  const asked = (columns: Sql): Sql =>
    sql`SELECT ${columns} FROM {auth_groups} g WHERE name IN ${groups} OR folded IN ${groups}`;
  const group = keyColumn(dialect, 'group', 'g');
  const assignments = (kind: HeldKind): Sql => {
    const { definitions, assignments, assigned } = TABLES[kind];
    const [name, joined] = lookUp(keyColumn(dialect, kind, 'd'), definitions, sql`a.${assigned}`);
    return sql`SELECT 'assignment', ${new Sql(`'${kind}'`)}, a.tenant_id, ${name}, a.expires_at_ms
      FROM ${assignments} a ${byKey} ${joined} WHERE ${ofUser}`;
  };
  const links = (kind: HeldKind): Sql => {
    const { definitions, links, linked } = TABLES[kind];
    const [name, joined] = lookUp(keyColumn(dialect, kind, 'd'), definitions, sql`l.${linked}`);
    return sql`SELECT 'link', ${new Sql(`'${kind}'`)}, ${group}, ${name}, NULL
      FROM ${ofReached(sql`${next} ${links} l ${byKey} ON l.group_id = g.id ${joined}`)}`;
  };
  const permissions =
    permissionsAs === 'link'
      ? links('permission')
      : sql`SELECT 'packed', 'permission', ${group},
        ${packedPermissions(dialect, permissionsAs, sql`(SELECT CAST(${0} AS bigint))`)}, NULL FROM ${ofReached(sql``)}`;
  const [folded, joined] = lookUp(sql`d.folded`, sql`{auth_groups}`, sql`a.group_id`);
  return sql`
    WITH RECURSIVE reached (folded) AS (
      SELECT ${folded} FROM {auth_groups_users} a ${byKey} ${joined} WHERE ${ofUser}
      ${groupCount > 0 ? sql`UNION ${asked(sql`folded`)}` : sql``}
      UNION
      SELECT included.folded FROM reached r ${next} {auth_groups} g ON g.folded = r.folded
      ${next} {auth_groups_groups} l ${byKey} ON l.group_id = g.id ${next} {auth_groups} included ON included.id = l.included_group_id
    )
    SELECT ${only('mysql', MYSQL_LONG_TEXTS)} 'revision' AS fact, '' AS kind, store_id AS owner, stamp AS name, revision AS amount
    FROM {auth_revision}
    ${groupCount > 0 ? sql`UNION ALL ${asked(sql`'asked', 'group', '', ${group}, NULL`)}` : sql``}
    UNION ALL ${assignments('group')}
    UNION ALL ${assignments('permission')}
    UNION ALL ${assignments('denial')}
    UNION ALL ${links('denial')}
    UNION ALL ${links('group')}
    UNION ALL ${permissions}
    ${only('postgres', NO_LIMIT)}`;
}

function toSnapshot(rows: Row[], userId: string, groups: readonly string[], committed: boolean): SnapshotWithGroups {
  const snapshot: Omit<SnapshotWithGroups, 'links'> = { assignments: [], revision: null, groups: [] };
  const packed: PackedLinks = { links: [], groups: [] };
  const missing = new Set(groups);
  for (const { fact, kind, owner, name, amount } of rows) {
    // Deleted by hand with foreign keys off.
    if (name === null) continue;
    if (fact === 'packed') {
      packed.groups.push({ group: readKey(owner), text: name, names: () => unpack(name).map(canonical) });
    } else if (fact === 'link') {
      const link = { group: readKey(owner), name: readKey(name) };
      if (kind === 'denial') (snapshot.groupDenials ??= []).push({ ...link, kind });
      else packed.links.push({ ...link, kind });
    } else if (fact === 'assignment') {
      const row = { user_id: userId, tenant_id: owner, name, expires_at_ms: amount };
      if (kind === 'denial') (snapshot.userDenials ??= []).push(...toAssignment(kind, row));
      else snapshot.assignments.push(...toAssignment(kind, row));
    } else if (fact === 'asked') {
      if (missing.delete(readKey(name))) snapshot.groups.push(readKey(name));
    } else if (committed) {
      snapshot.revision = toRevision({ store_id: owner, head: amount, stamp: name });
    }
  }
  return withPackedLinks(snapshot, packed);
}
