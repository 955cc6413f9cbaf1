import type { MigrationInterface, QueryRunner } from 'typeorm';
import { dataSourceOfRunner } from '../internals/data-source.js';
import { STANDING_LOCKS } from '../rbac/locks.js';
import { ensureRevision } from '../rbac/revision.js';
import { Session } from '../sql/session.js';
import { sql, Sql } from '../sql/sql.js';
import { createTable, exactText, extendTable, reduceTable, type Table } from './ddl.js';
import { hasMigrationsTable, schemaOfTables } from './find-tables.js';
import { firstSchema } from './first-schema.js';
import { secondExtensions, secondSchema } from './second-schema.js';

// TypeORM orders migrations by the timestamp at the end of the name. An early one lets the app's own refer to our tables.
export const FIRST_MIGRATION = 'CreateAuthzTables1000000000001';
export const SECOND_MIGRATION = 'ExtendAuthzTables1000000000002';

/**
 * Each migration notes itself in `auth_migrations`, whoever runs it. So an app can move between running them itself
 * and `migrationsRun`, and none is applied twice.
 */
export abstract class AuthzMigration implements MigrationInterface {
  abstract readonly name: string;

  up(runner: QueryRunner): Promise<void> {
    return this.applyOnce(sessionOn(runner));
  }

  async down(runner: QueryRunner): Promise<void> {
    const session = sessionOn(runner);
    session.schema = await schemaOfTables(session);
    await this.revert(session);
    await session.run(sql`DELETE FROM {auth_migrations} WHERE name = ${this.name}`);
  }

  async applyOnce(session: Session): Promise<void> {
    if ((await appliedMigrations(session)).includes(this.name)) return;
    session.schema = await schemaOfTables(session);
    await createTable(session, { name: 'auth_migrations', columns: [`name ${exactText(session)} PRIMARY KEY`] });
    await this.apply(session);
    await session.run(sql`INSERT INTO {auth_migrations} (name) VALUES (${this.name})`);
  }

  protected abstract apply(session: Session): Promise<void>;
  protected abstract revert(session: Session): Promise<void>;
}

class CreateAuthzTables extends AuthzMigration {
  readonly name = FIRST_MIGRATION;

  protected async apply(session: Session): Promise<void> {
    for (const table of firstSchema(session)) await createTable(session, table);
    await ensureRevision(session);
  }

  protected async revert(session: Session): Promise<void> {
    await dropTables(session, firstSchema(session));
  }
}

class ExtendAuthzTables extends AuthzMigration {
  readonly name = SECOND_MIGRATION;

  protected async apply(session: Session): Promise<void> {
    for (const table of secondSchema(session)) await createTable(session, table);
    for (const table of secondExtensions(session)) await extendTable(session, table);
    if (session.dialect !== 'mysql') return;
    for (const id of STANDING_LOCKS) await session.insertIfAbsent(sql`{auth_locks}`, ['id'], [id]);
  }

  protected async revert(session: Session): Promise<void> {
    // Without their columns, tenants' groups would be global ones, and their tokens would work everywhere.
    for (const table of [sql`{auth_groups}`, sql`{auth_access_tokens}`])
      await session.run(sql`DELETE FROM ${table} WHERE tenant_id IS NOT NULL`);
    for (const table of secondExtensions(session)) await reduceTable(session, table);
    await dropTables(session, secondSchema(session));
  }
}

export const MIGRATIONS = [CreateAuthzTables, ExtendAuthzTables];

/** For the `migrations` of a data source, with `migrationsRun: false`. */
export const AUTHZ_MIGRATIONS: (new () => MigrationInterface)[] = [...MIGRATIONS];

export async function appliedMigrations(session: Session): Promise<string[]> {
  const exists = await hasMigrationsTable(session);
  const rows = exists ? await session.all<{ name: string }>(sql`SELECT name FROM {auth_migrations}`) : [];
  return rows.map(({ name }) => name);
}

async function dropTables(session: Session, tables: Table[]): Promise<void> {
  for (const { name } of [...tables].reverse()) await session.run(new Sql(`DROP TABLE IF EXISTS {${name}}`));
}

function sessionOn(runner: QueryRunner): Session {
  return new Session(dataSourceOfRunner(runner), runner);
}
