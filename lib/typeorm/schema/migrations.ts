import type { MigrationInterface, QueryRunner } from 'typeorm';
import { ensureRevision } from '../rbac/revision.js';
import { tablePath } from '../sql/dialect.js';
import { Session } from '../sql/session.js';
import { Sql, sql } from '../sql/sql.js';
import { createTable, exactText } from './ddl.js';
import { firstSchema } from './first-schema.js';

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
    await this.revert(session);
    await session.run(sql`DELETE FROM {auth_migrations} WHERE name = ${this.name}`);
  }

  async applyOnce(session: Session): Promise<void> {
    if ((await appliedMigrations(session)).includes(this.name)) return;
    await createTable(session, { name: 'auth_migrations', columns: [`name ${exactText(session)} PRIMARY KEY`] });
    await this.apply(session);
    await session.run(sql`INSERT INTO {auth_migrations} (name) VALUES (${this.name})`);
  }

  protected abstract apply(session: Session): Promise<void>;
  protected abstract revert(session: Session): Promise<void>;
}

// TypeORM orders migrations by the timestamp at the end of the name. An early one lets the app's own refer to our tables.
class CreateAuthzTables extends AuthzMigration {
  readonly name = 'CreateAuthzTables1000000000001';

  protected async apply(session: Session): Promise<void> {
    for (const table of firstSchema(session)) await createTable(session, table);
    await ensureRevision(session);
  }

  protected async revert(session: Session): Promise<void> {
    for (const { name } of firstSchema(session).reverse()) await session.run(new Sql(`DROP TABLE IF EXISTS {${name}}`));
  }
}

export const MIGRATIONS = [CreateAuthzTables];

/** For the `migrations` of a data source, with `migrationsRun: false`. */
export const AUTHZ_MIGRATIONS: (new () => MigrationInterface)[] = [...MIGRATIONS];

export async function appliedMigrations(session: Session): Promise<string[]> {
  const exists = await session.bounded(
    session.runner.hasTable(tablePath(session.dataSource, 'auth_migrations').join('.')),
  );
  const rows = exists ? await session.all<{ name: string }>(sql`SELECT name FROM {auth_migrations}`) : [];
  return rows.map(({ name }) => name);
}

function sessionOn(runner: QueryRunner): Session {
  // eslint-disable-next-line @typescript-eslint/no-deprecated -- TypeORM 0.3 has only `connection`
  return new Session(runner.connection, runner);
}
