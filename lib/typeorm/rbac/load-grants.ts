import { canonical, type Kind } from '../../rbac/names.js';
import { type PackedLinks, withPackedLinks } from '../../rbac/storage/packed-links.js';
import type { SnapshotWithGroups } from '../../rbac/storage/records.js';
import type { Dialect } from '../sql/dialect.js';
import { placeholderOf } from '../sql/mysql-text.js';
import type { Session } from '../sql/session.js';
import { join, Sql, sql, type SqlValue } from '../sql/sql.js';
import { toAssignment } from './assignments.js';
import { isWhole, PACKED_PERMISSIONS, unpack } from './packed-permissions.js';
import { toRevision } from './revision.js';
import { GLOBAL } from './tables.js';

interface Row {
  fact: 'revision' | 'assignment' | 'link' | 'packed' | 'asked';
  kind: Kind;
  owner: string;
  name: string | null;
  amount: string | number;
}

/** All that the text of the statement depends on. */
interface Shape {
  dialect: Dialect;
  hasTenant: boolean;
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
  const { dialect, runner } = session;
  const values = [tenant, userId, ...groups];
  const bound = ({ text, values: places }: Sql): Sql =>
    new Sql(
      text,
      places.map((place) => values[Math.min(place as number, values.length - 1)] as SqlValue),
    );
  const shape: Shape = { dialect, hasTenant: tenant !== null, groupCount: groups.length };
  const length = LIST_LENGTHS.find((most) => most >= groups.length);

  const wasOpen = runner.isTransactionActive;
  let rows = await (length === undefined
    ? session.all<Row>(bound(statement(shape, 'packed')))
    : session.prepared<Row>(bound(keptStatement({ ...shape, groupCount: length }))));
  // All of it is read again, so that it is still one snapshot.
  if (rows.some(({ fact, name }) => fact === 'packed' && !isWhole(name)))
    rows = await session.all<Row>(bound(statement(shape, 'link')));
  // On SQLite's one connection, what the app has written by hand in an open transaction is visible.
  return toSnapshot(rows, userId, groups, !wasOpen && !runner.isTransactionActive);
}

function keptStatement(shape: Shape): Sql {
  const key = `${shape.dialect} ${shape.hasTenant} ${shape.groupCount}`;
  let kept = statements.get(key);
  if (!kept) statements.set(key, (kept = statement(shape, 'packed')));
  return kept;
}

/**
 * Its values are places in the list of the tenant, the user and the groups. Names come from subqueries, which every
 * planner answers from the primary key.
 */
function statement({ dialect, hasTenant, groupCount }: Shape, permissionsAs: 'packed' | 'link'): Sql {
  const only = (wanted: Dialect, part: Sql): Sql => (dialect === wanted ? part : sql``);
  // PostgreSQL and SQLite plan again for each call if they believe that seeing the values gives them a better plan.
  // A long list is not prepared, and would take seconds to plan as subqueries.
  const hides = dialect !== 'mysql' && LIST_LENGTHS.includes(groupCount);
  const value = (place: number): Sql => (hides ? sql`(SELECT CAST(${place} AS text))` : sql`${place}`);
  const global = dialect === 'mysql' ? new Sql(placeholderOf(GLOBAL)) : sql`''`;
  const ofUser = sql`a.tenant_id ${hasTenant ? sql`IN (${global}, ${value(0)})` : sql`= ${global}`} AND a.user_id = ${value(1)}`;
  const groups = sql`(${join(
    Array.from({ length: groupCount }, (_, at) => value(2 + at)),
    ', ',
  )})`;
  const reached =
    dialect === 'postgres' ? sql`= ANY (ARRAY(SELECT folded FROM reached))` : sql`IN (SELECT folded FROM reached)`;
  // By `folded` for a name that was typed in capitals, and by `name` where the database lowers a script differently.
  const asked = (columns: Sql): Sql =>
    sql`SELECT ${columns} FROM {auth_groups} WHERE name IN ${groups} OR folded IN ${groups}`;
  const permissions =
    permissionsAs === 'packed'
      ? sql`'packed', 'permission', g.name, ${PACKED_PERMISSIONS[dialect]}, NULL FROM {auth_groups} g`
      : sql`'link', 'permission', g.name, (SELECT name FROM {auth_permissions} WHERE id = l.permission_id), NULL
        FROM {auth_groups} g JOIN {auth_permissions_groups} l ON l.group_id = g.id`;
  return sql`
    WITH RECURSIVE reached (folded) AS (
      SELECT (SELECT folded FROM {auth_groups} WHERE id = a.group_id) FROM {auth_groups_users} a WHERE ${ofUser}
      ${groupCount > 0 ? sql`UNION ${asked(sql`folded`)}` : sql``}
      UNION
      SELECT included.folded FROM reached r JOIN {auth_groups} g ON g.folded = r.folded
      JOIN {auth_groups_groups} l ON l.group_id = g.id JOIN {auth_groups} included ON included.id = l.included_group_id
    )
    SELECT ${only('mysql', MYSQL_LONG_TEXTS)} 'revision' AS fact, '' AS kind, store_id AS owner, stamp AS name, revision AS amount
    FROM {auth_revision}
    ${groupCount > 0 ? sql`UNION ALL ${asked(sql`'asked', 'group', '', name, NULL`)}` : sql``}
    UNION ALL
    SELECT 'assignment', 'group', a.tenant_id, (SELECT name FROM {auth_groups} WHERE id = a.group_id), a.expires_at_ms
    FROM {auth_groups_users} a WHERE ${ofUser}
    UNION ALL
    SELECT 'assignment', 'permission', a.tenant_id, (SELECT name FROM {auth_permissions} WHERE id = a.permission_id), a.expires_at_ms
    FROM {auth_permissions_users} a WHERE ${ofUser}
    UNION ALL
    SELECT 'link', 'group', g.name, (SELECT name FROM {auth_groups} WHERE id = l.included_group_id), NULL
    FROM {auth_groups} g JOIN {auth_groups_groups} l ON l.group_id = g.id WHERE g.folded ${reached}
    UNION ALL
    SELECT ${permissions} WHERE g.folded ${reached}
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
      packed.groups.push({ group: canonical(owner), text: name, names: () => unpack(name).map(canonical) });
    } else if (fact === 'link') {
      packed.links.push({ group: canonical(owner), kind, name: canonical(name) });
    } else if (fact === 'assignment') {
      snapshot.assignments.push(toAssignment(kind, { user_id: userId, tenant_id: owner, name, expires_at_ms: amount }));
    } else if (fact === 'asked') {
      if (missing.delete(canonical(name))) snapshot.groups.push(canonical(name));
    } else if (committed) {
      snapshot.revision = toRevision({ store_id: owner, head: amount, stamp: name });
    }
  }
  return withPackedLinks(snapshot, packed);
}
