import type { InjectionToken } from '@nestjs/common';
import { getDataSourceToken, TypeOrmModule } from '@nestjs/typeorm';
import type { DataSource } from 'typeorm';
import { AuthzError } from '../errors/authz.error.js';
import { show } from '../errors/show.js';
import { Database, type DatabaseTimeouts } from './connection/database.js';
import { AUTHZ_ENTITIES } from './schema/entities.js';
import { migrate } from './schema/migrate.js';
import { isSupported } from './sql/dialect.js';

export interface StorageSettings {
  dataSource: string | undefined;
  migrationsRun: boolean;
  timeouts: DatabaseTimeouts;
}

/** Offers our entities to `autoLoadEntities`, and returns the token of the data source. */
export function announceEntities(dataSource: string | undefined): InjectionToken {
  // Only for its side effect. The module that it returns could not boot in an app without a data source.
  TypeOrmModule.forFeature(AUTHZ_ENTITIES, dataSource);
  return getDataSourceToken(dataSource);
}

/** The database of the default repositories, or why there is none. An app that replaces them needs none. */
export class Storage {
  private constructor(private readonly state: Database | string) {}

  static async open(dataSource: DataSource | undefined, settings: StorageSettings): Promise<Storage> {
    if (!dataSource) {
      const named = settings.dataSource === undefined ? '' : ` named ${show(settings.dataSource)}`;
      return new Storage(
        `there is no TypeORM data source${named}. Import TypeOrmModule.forRoot({ ..., autoLoadEntities: true })`,
      );
    }
    if (!isSupported(dataSource)) {
      return new Storage(
        `the data source is of type ${show(dataSource.options.type)}. Use better-sqlite3, PostgreSQL or MySQL/MariaDB`,
      );
    }
    if (!dataSource.isInitialized)
      return new Storage('the data source is not initialised. Turn "manualInitialization" off');
    if (!AUTHZ_ENTITIES.every((entity) => dataSource.hasMetadata(entity))) {
      return new Storage(
        'the data source lacks our entities. Add "autoLoadEntities: true" or "entities: [...AUTHZ_ENTITIES]" to its options',
      );
    }
    const database = new Database(dataSource, settings.timeouts);
    if (settings.migrationsRun) await migrate(database);
    return new Storage(database);
  }

  databaseFor(repository: string): Database {
    if (this.state instanceof Database) return this.state;
    throw new AuthzError(
      'no_storage',
      `The default ${repository} needs a database, but ${this.state}, or replace the repository through the "providers" option.`,
    );
  }
}
