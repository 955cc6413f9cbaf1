import type { DataSource, EntitySubscriberInterface, QueryRunner } from 'typeorm';
import { unsupportedVersion } from '../../errors/unsupported-version.error.js';
import { depthOf } from './transactions.js';

/* TypeORM 0.3.20 to 1.1. Each function says why no public call will do. */

export interface SqliteConnection {
  /** Only better-sqlite3 tells. */
  inTransaction?: boolean;
  exec(statement: string): void;
}

/** For the boot, so that a version which we cannot follow stops there and not in the middle of a write. */
export function checkDataSource(dataSource: DataSource): void {
  // A runner takes no connection until its first statement.
  const runner = dataSource.createQueryRunner();
  depthOf(runner);
  if (!dataSourceOf(runner.manager)) throw unnamed();
  if (['better-sqlite3', 'sqljs'].includes(dataSource.options.type)) sqliteConnectionOf(dataSource);
}

/** Of a manager, a runner or a query builder. TypeORM 0.3 calls it `connection`, and 1.0 deprecates that name. */
export function dataSourceOf(holder: unknown): DataSource | undefined {
  const names = Object(holder) as { dataSource?: DataSource; connection?: DataSource };
  return names.dataSource ?? names.connection;
}

export function dataSourceOfRunner(runner: QueryRunner): DataSource {
  const dataSource = dataSourceOf(runner);
  if (!dataSource) throw unnamed();
  return dataSource;
}

function unnamed(): Error {
  return unsupportedVersion('TypeORM', 'how a manager or a runner names its data source');
}

/** SQLite can end a transaction by itself, and only the driver's own handle knows of it at once. */
export function sqliteConnectionOf({ driver, options }: DataSource): SqliteConnection {
  const connection = (driver as { databaseConnection?: Partial<SqliteConnection> }).databaseConnection;
  const tells = options.type !== 'better-sqlite3' || typeof connection?.inTransaction === 'boolean';
  if (typeof connection?.exec !== 'function' || !tells)
    throw unsupportedVersion('TypeORM', 'where it keeps the connection to SQLite');
  return connection as SqliteConnection;
}

/** No call adds a subscriber to a data source that is open. TypeORM reads this list, in order, for each event. */
export function subscribeFirst(dataSource: DataSource, subscriber: EntitySubscriberInterface): void {
  const isListed = (): boolean => Array.isArray(dataSource.subscribers) && dataSource.subscribers.includes(subscriber);
  if (isListed()) return;
  if (Array.isArray(dataSource.subscribers) && Object.isExtensible(dataSource.subscribers))
    dataSource.subscribers.unshift(subscriber);
  if (!isListed()) throw unsupportedVersion('TypeORM', 'how it keeps its subscribers');
}
