import type { Page, PageQuery } from '../../../rbac/paging.js';
import type { AssignmentFilter } from '../../../rbac/storage/group-permission.repository.js';
import type { Session } from '../../sql/session.js';
import { allOf, sql, type Sql } from '../../sql/sql.js';
import { isLiveAt } from '../assignments.js';
import { idsOf } from '../definitions.js';
import { GLOBAL, TABLES } from '../tables.js';

/** The walk up through the includes stays in the database, because it may meet the groups of 100,000 tenants. */
export async function pageUserIdsReaching(
  session: Session,
  { of, unless, liveAt }: Required<Pick<AssignmentFilter, 'of' | 'unless' | 'liveAt'>>,
  page: PageQuery,
): Promise<Page<string>> {
  const { search, limit, offset, bounds } = page;
  const where = allOf(isLiveAt(sql`a`, liveAt), search !== '' && session.contains(sql`a.user_id`, search));
  const reach = async (
    kind: 'permission' | 'denial',
    name: Sql,
    names: string[],
    groups: string[],
  ): Promise<[Sql, Sql]> => {
    const [{ links, assignments }, ids] = [TABLES[kind], await idsOf(session, kind, names)];
    return [
      sql`${name} (id) AS (
        SELECT id FROM {auth_groups} WHERE id IN ${await idsOf(session, 'group', groups)}
        UNION SELECT group_id FROM ${links} WHERE permission_id IN ${ids}
        UNION SELECT l.group_id FROM ${name} g JOIN {auth_groups_groups} l ON l.included_group_id = g.id)`,
      sql`SELECT a.user_id, a.tenant_id FROM ${name} g JOIN {auth_groups_users} a ON a.group_id = g.id WHERE ${where}
        UNION ALL SELECT a.user_id, a.tenant_id FROM ${assignments} a WHERE a.permission_id IN ${ids} AND ${where}`,
    ];
  };
  const [granting, granted] = await reach('permission', sql`granting`, of.permission, of.group);
  const [denying, denied] = await reach('denial', sql`denying`, unless.denial, unless.group);
  const read = (most: number, skipped: number): Promise<{ user_id: string; total: unknown }[]> =>
    session.all(sql`
      WITH RECURSIVE ${granting}, ${denying}, denied AS (${denied})
      SELECT user_id, COUNT(*) OVER () AS total FROM (
        SELECT DISTINCT h.user_id FROM (${granted}) h
        LEFT JOIN denied d ON d.user_id = h.user_id AND d.tenant_id IN (${GLOBAL}, h.tenant_id) WHERE d.user_id IS NULL
      ) holders ORDER BY user_id LIMIT ${most} OFFSET ${skipped}`);

  const rows = limit > 0 ? await read(limit, offset) : [];
  const [counted] = rows.length > 0 || (limit > 0 && offset === 0) ? rows : await read(1, 0);
  const total = Math.min(Number(counted?.total ?? 0), (bounds?.count ?? Infinity) + 1);
  return { items: rows.map((row) => row.user_id), total };
}
