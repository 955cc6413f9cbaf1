import type { HeldKind } from '../../rbac/names.js';
import { type Sql, sql } from '../sql/sql.js';

export interface KindTables {
  definitions: Sql;
  /** The table that gives it to users, and the column that points at it. */
  assignments: Sql;
  assigned: Sql;
  /** The table that gives it to groups, and the column that points at it. */
  links: Sql;
  linked: Sql;
}

export const TABLES: Record<HeldKind, KindTables> = {
  group: {
    definitions: sql`{auth_groups}`,
    assignments: sql`{auth_groups_users}`,
    assigned: sql`group_id`,
    links: sql`{auth_groups_groups}`,
    linked: sql`included_group_id`,
  },
  permission: {
    definitions: sql`{auth_permissions}`,
    assignments: sql`{auth_permissions_users}`,
    assigned: sql`permission_id`,
    links: sql`{auth_permissions_groups}`,
    linked: sql`permission_id`,
  },
  denial: {
    definitions: sql`{auth_permissions}`,
    assignments: sql`{auth_denials_users}`,
    assigned: sql`permission_id`,
    links: sql`{auth_denials_groups}`,
    linked: sql`permission_id`,
  },
};

/** A key column cannot be NULL, and no tenant id is empty. */
export const GLOBAL = '';
