import { createHash } from 'node:crypto';
import { tenantOfKey } from '../../rbac/group-keys.js';
import { canonical, type HeldKind } from '../../rbac/names.js';
import type { Dialect } from '../sql/dialect.js';
import { Sql } from '../sql/sql.js';

/**
 * What the column `name` holds for a key. That of a tenant's group can be twice as long as the column, so it is a digest.
 * No global group can have a star in its name, and a star does not make a name irregular.
 */
export function storedName(key: string): string {
  return tenantOfKey(key) === null ? key : `*${createHash('sha256').update(key).digest('hex')}`;
}

/** The key of the row `alias`, to be read with `readKey`. */
export function keyColumn(dialect: Dialect, kind: HeldKind, alias: string): Sql {
  if (kind !== 'group') return new Sql(`${alias}.name`);
  const parts = [`${alias}.tenant_name`, `'@'`, `${alias}.tenant_id`];
  return new Sql(
    `COALESCE(${dialect === 'mysql' ? `CONCAT(${parts.join(', ')})` : parts.join(' || ')}, ${alias}.name)`,
  );
}

/** A global name may have been typed by hand in another spelling. A tenant's id is exact. */
export function readKey(text: string): string {
  return tenantOfKey(text) === null ? canonical(text) : text;
}
