import { canonical, type Kind } from '../../rbac/names.js';
import type { SnapshotWithGroups } from '../../rbac/storage/records.js';
import type { Session } from '../sql/session.js';
import { sql, type Sql } from '../sql/sql.js';
import { toAssignment } from './assignments.js';
import { toRevision } from './revision.js';
import { GLOBAL } from './tables.js';

interface Row {
  fact: 'revision' | 'assignment' | 'link' | 'asked';
  kind: Kind;
  owner: string;
  name: string | null;
  amount: string | number;
}

/**
 * No limit, but PostgreSQL cannot see that and plans for a tenth of the rows. That keeps its overestimate for large
 * groups below the cost at which it would spend 100 ms compiling a query that runs in 3.
 */
const NO_LIMIT = sql`LIMIT (SELECT NULL::bigint)`;

/**
 * One statement, so that it is one snapshot: two could straddle a write, and show a membership from before it
 * with a permission from after it. Names come from subqueries, which every planner answers from the primary key.
 */
export async function loadGrants(
  session: Session,
  userId: string,
  tenant: string | null,
  groups: readonly string[],
): Promise<SnapshotWithGroups> {
  const ofUser = sql`a.user_id = ${userId} AND a.tenant_id IN ${tenant === null ? [GLOBAL] : [GLOBAL, tenant]}`;
  const reached =
    session.dialect === 'postgres'
      ? sql`= ANY (ARRAY(SELECT folded FROM reached))`
      : sql`IN (SELECT folded FROM reached)`;
  // By `folded` for a name that was typed in capitals, and by `name` where the database lowers a script differently.
  const asked = (columns: Sql): Sql =>
    groups.length === 0
      ? sql``
      : sql`UNION SELECT ${columns} FROM {auth_groups} WHERE name IN ${groups} OR folded IN ${groups}`;
  const wasOpen = session.runner.isTransactionActive;
  const rows = await session.all<Row>(sql`
    WITH RECURSIVE reached (folded) AS (
      SELECT (SELECT folded FROM {auth_groups} WHERE id = a.group_id) FROM {auth_groups_users} a WHERE ${ofUser}
      ${asked(sql`folded`)}
      UNION
      SELECT included.folded FROM reached r JOIN {auth_groups} g ON g.folded = r.folded
      JOIN {auth_groups_groups} l ON l.group_id = g.id JOIN {auth_groups} included ON included.id = l.included_group_id
    )
    SELECT 'revision' AS fact, '' AS kind, store_id AS owner, stamp AS name, revision AS amount FROM {auth_revision}
    ${asked(sql`'asked', 'group', '', name, NULL`)}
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
    SELECT 'link', 'permission', g.name, (SELECT name FROM {auth_permissions} WHERE id = l.permission_id), NULL
    FROM {auth_groups} g JOIN {auth_permissions_groups} l ON l.group_id = g.id WHERE g.folded ${reached}
    ${session.dialect === 'postgres' ? NO_LIMIT : sql``}`);

  const snapshot: SnapshotWithGroups = { assignments: [], links: [], revision: null, groups: [] };
  const missing = new Set(groups);
  // On SQLite's one connection, what the app has written by hand in an open transaction is visible.
  const committed = !wasOpen && !session.runner.isTransactionActive;
  for (const { fact, kind, owner, name, amount } of rows) {
    // Deleted by hand with foreign keys off.
    if (name === null) continue;
    if (fact === 'link') {
      snapshot.links.push({ group: canonical(owner), kind, name: canonical(name) });
    } else if (fact === 'assignment') {
      snapshot.assignments.push(toAssignment(kind, { user_id: userId, tenant_id: owner, name, expires_at_ms: amount }));
    } else if (fact === 'asked') {
      if (missing.delete(canonical(name))) snapshot.groups.push(canonical(name));
    } else if (committed) {
      snapshot.revision = toRevision({ store_id: owner, head: amount, stamp: name });
    }
  }
  return snapshot;
}
