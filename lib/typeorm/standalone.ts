import { DataSource, type DataSourceOptions, InstanceChecker } from 'typeorm';
import { Database, type DatabaseTimeouts } from './connection/database.js';
import { AUTHZ_ENTITIES } from './schema/entities.js';
import { migrate, pendingMigrations } from './schema/migrate.js';

/** A connection to an app's database from outside the app. */
export class Standalone {
  private constructor(
    readonly dataSource: DataSource,
    private readonly database: Database,
  ) {}

  /** Only the way to the database is taken from the app's options: nothing of the app's is loaded, synchronised or dropped. */
  static async open(options: DataSourceOptions, timeouts: DatabaseTimeouts): Promise<Standalone> {
    const own = {
      entities: AUTHZ_ENTITIES,
      subscribers: [],
      migrations: [],
      synchronize: false,
      migrationsRun: false,
      dropSchema: false,
    };
    const dataSource = new DataSource({
      ...options,
      ...own,
      cache: false,
      logging: false,
      logger: undefined,
      maxQueryExecutionTime: undefined,
    });
    const database = new Database(dataSource, timeouts);
    return new Standalone(await dataSource.initialize(), database);
  }

  migrate(): Promise<string[]> {
    return migrate(this.database);
  }

  async isMigrated(): Promise<boolean> {
    return (await this.database.read(pendingMigrations)).length === 0;
  }
}

/** By TypeORM's own mark, because a data source file may have loaded another copy of it. */
export function optionsOfDataSource(value: unknown): DataSourceOptions | undefined {
  return InstanceChecker.isDataSource(value) ? value.options : undefined;
}
