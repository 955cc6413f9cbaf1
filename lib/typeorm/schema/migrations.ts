import type { MigrationInterface, QueryRunner } from 'typeorm';
import { dataSourceOfRunner } from '../internals/data-source.js';
import { STANDING_LOCKS } from '../rbac/locks.js';
import { ensureRevision } from '../rbac/revision.js';
import { Session } from '../sql/session.js';
import { sql, Sql } from '../sql/sql.js';
import { columnsOf, createTable, exactText, extendTable, reduceTable, type Table } from './ddl.js';
import { hasMigrationsTable, schemaOfTables } from './find-tables.js';
import { firstSchema } from './first-schema.js';
import { secondExtensions, secondSchema } from './second-schema.js';
import { changeWhileServing } from './while-serving.js';

// TypeORM orders migrations by the timestamp at the end of the name. An early one lets the app's own refer to our tables.
const FIRST_MIGRATION = 'CreateAuthzTables1000000000001';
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
    // First, so that on MySQL a revert that was interrupted is not taken for a whole schema.
    await session.run(sql`DELETE FROM {auth_migrations} WHERE name = ${this.name}`);
    await this.revert(session);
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
    await changeWhileServing(session, [
      ...secondSchema(session).map((table) => ({ run: () => createTable(session, table) })),
      ...secondExtensions(session).map((table) => ({
        run: () => extendTable(session, table),
        closes: table.columns.length > 0 ? table.name : undefined,
      })),
    ]);
    if (session.dialect !== 'mysql') return;
    for (const id of STANDING_LOCKS) await session.insertIfAbsent(sql`{auth_locks}`, ['id'], [id]);
  }

  protected async revert(session: Session): Promise<void> {
    await changeWhileServing(session, [
      { run: () => deleteTenantsOwn(session) },
      ...secondExtensions(session).map((table) => ({ run: () => reduceTable(session, table), closes: table.name })),
      // Their foreign keys lead to this table and to `auth_groups`.
      { run: () => dropTables(session, secondSchema(session)), closes: 'auth_permissions' },
    ]);
  }
}

/** Without their columns, tenants' groups would be global ones, and their tokens would be listed as working. */
async function deleteTenantsOwn(session: Session): Promise<void> {
  // An earlier run may have been interrupted.
  const isLeft = async (table: string): Promise<boolean> => (await columnsOf(session, table)).includes('tenant_id');
  if (await isLeft('auth_access_tokens'))
    await session.run(sql`DELETE FROM {auth_access_tokens} WHERE tenant_id IS NOT NULL`);
  if (!(await isLeft('auth_groups'))) return;
  const own = sql`FROM {auth_groups} WHERE tenant_id IS NOT NULL`;
  // TypeORM switches SQLite's foreign keys off while it migrates.
  for (const table of [sql`{auth_groups_users}`, sql`{auth_permissions_groups}`, sql`{auth_groups_groups}`])
    await session.run(sql`DELETE FROM ${table} WHERE group_id IN (SELECT id ${own})`);
  await session.run(sql`DELETE ${own}`);
}

export const MIGRATIONS = [CreateAuthzTables, ExtendAuthzTables];

/** For the `migrations` of a data source, with `migrationsRun: false`. */
export const AUTHZ_MIGRATIONS: (new () => MigrationInterface)[] = [...MIGRATIONS];

export async function appliedMigrations(session: Session): Promise<string[]> {
  const exists = await hasMigrationsTable(session);
  const rows = exists ? await session.all<{ name: string }>(sql`SELECT name FROM {auth_migrations}`) : [];
  return rows.map(({ name }) => name);
}

export async function isUpToDate(session: Session): Promise<boolean> {
  const applied = await appliedMigrations(session);
  return MIGRATIONS.every((Migration) => applied.includes(new Migration().name));
}

async function dropTables(session: Session, tables: Table[]): Promise<void> {
  for (const { name } of [...tables].reverse()) await session.run(new Sql(`DROP TABLE IF EXISTS {${name}}`));
}

function sessionOn(runner: QueryRunner): Session {
  return new Session(dataSourceOfRunner(runner), runner);
}
