import type { DataSource } from 'typeorm';
import { AuthzError, hasCode } from '../../errors/authz.error.js';
import { messageOf, show } from '../../utils/show.js';

export type Dialect = 'sqlite' | 'postgres' | 'mysql';

/** Not TypeORM 0.3's "sqlite", whose driver lets other requests into the middle of a write on the one connection. */
const DIALECTS: Record<string, Dialect | undefined> = {
  'better-sqlite3': 'sqlite',
  sqljs: 'sqlite',
  postgres: 'postgres',
  mysql: 'mysql',
  mariadb: 'mysql',
};

export function isSupported(dataSource: DataSource): boolean {
  return DIALECTS[dataSource.options.type] !== undefined;
}

export function dialectOf(dataSource: Pick<DataSource, 'options'>): Dialect {
  const dialect = DIALECTS[dataSource.options.type];
  if (dialect) return dialect;
  throw new AuthzError(
    'no_storage',
    `The data source is of type ${show(dataSource.options.type)}. The default repositories run on better-sqlite3, ` +
      'PostgreSQL and MySQL/MariaDB; replace them through the "providers" option for any other database.',
  );
}

/** A table's name where TypeORM puts the entity: with the data source's `entityPrefix`, and in its `schema`. */
export function tablePath(dataSource: DataSource, table: string): string[] {
  const { options } = dataSource;
  const name = `${options.entityPrefix ?? ''}${table}`;
  return options.type === 'postgres' && options.schema ? [options.schema, name] : [name];
}

const foundSchemas = new WeakMap<DataSource, string>();

/** From now on, no `search_path` leads the data source's statements to other tables than those in `schema`. */
export function keepToSchema(dataSource: DataSource, schema: string): void {
  foundSchemas.set(dataSource, schema);
}

export function quotedTable(dataSource: DataSource, table: string, found = foundSchemas.get(dataSource)): string {
  const path = tablePath(dataSource, table).map((part) => dataSource.driver.escape(part));
  // TypeORM 0.3 does not escape a quote, and this name is not from the app's options.
  return (found === undefined || path.length > 1 ? path : [`"${found.replaceAll('"', '""')}"`, ...path]).join('.');
}

/** The driver's own code. Under Jest some drivers' errors are no `instanceof Error`, so nothing else is asked. */
export function driverCode(error: unknown): string {
  const { code } = Object(error) as { code?: unknown };
  return typeof code === 'string' ? code : '';
}

export function isUniqueViolation(error: unknown): boolean {
  return /^(23505|ER_DUP_ENTRY|SQLITE_CONSTRAINT(_UNIQUE)?)$/.test(driverCode(error));
}

export function isMissingTable(error: unknown): boolean {
  return /^(42P01|ER_NO_SUCH_TABLE)$/.test(driverCode(error)) || /no such table: \S*auth_/.test(messageOf(error));
}

export function isMissingColumn(error: unknown): boolean {
  return (
    /^(42703|ER_BAD_FIELD_ERROR)$/.test(driverCode(error)) ||
    /no such column: |has no column named /.test(messageOf(error))
  );
}

export function isMissingPrivilege(error: unknown): boolean {
  return /^(missing_privilege|42501|ER_(TABLE|COLUMN|DB)ACCESS_DENIED_ERROR)$/.test(driverCode(error));
}

/** The role lacks a privilege, or the connection is read-only. */
export function isNotPermitted(error: unknown): boolean {
  const readOnly = /^(25006|ER_OPTION_PREVENTS_STATEMENT|ER_CANT_EXECUTE_IN_READ_ONLY_TRANSACTION|SQLITE_READONLY.*)$/;
  return isMissingPrivilege(error) || readOnly.test(driverCode(error));
}

/** Whether a write failed because another came in between, so that the same write would now be worked out differently. */
export function isConflict(error: unknown): boolean {
  return hasCode(error, 'write_conflict') || isUniqueViolation(error);
}

export function isDeadlock(error: unknown): boolean {
  return /^(40P01|ER_LOCK_DEADLOCK)$/.test(driverCode(error));
}

export function isLockTimeout(error: unknown): boolean {
  return /^(55P03|ER_LOCK_WAIT_TIMEOUT|SQLITE_BUSY.*)$/.test(driverCode(error));
}
