import { Logger, type OnApplicationBootstrap, type OnApplicationShutdown } from '@nestjs/common';
import type { DataSource, DataSourceOptions } from 'typeorm';
import { AuthzError } from '../errors/authz.error.js';
import { notMigrated } from '../errors/storage.errors.js';
import type { Settings } from '../options/settings.js';
import { withDeadline } from '../utils/deadline.js';
import { messageOf, show } from '../utils/show.js';
import { Database } from './connection/database.js';
import { addressOf, openDataSource } from './connection/own-data-source.js';
import type { ReservePool } from './connection/reserve-pool.js';
import { keepGivenNames } from './internals/entity-names.js';
import { AUTHZ_ENTITIES } from './schema/entities.js';
import { settleTables } from './schema/find-tables.js';
import { migrate } from './schema/migrate.js';
import { isUpToDate } from './schema/migrations.js';
import { isSupported } from './sql/dialect.js';

/** The database of the default repositories, or why there is none. An app that replaces them needs none. */
export class Storage implements OnApplicationBootstrap, OnApplicationShutdown {
  #state: Database | string = 'it has not been opened';
  #opening: Promise<this> | undefined;
  #own: DataSource | undefined;
  #reserve: ReservePool | undefined;

  private constructor(
    /** The data source that the options name, if the app has it. */
    readonly ofApp: DataSource | undefined,
    private readonly settings: Settings,
  ) {}

  /** A `database` of our own is left closed until a default repository asks, so that a test which replaces them needs none. */
  static async create(dataSource: DataSource | undefined, settings: Settings): Promise<Storage> {
    const storage = new Storage(dataSource, settings);
    return settings.database === undefined ? storage.open() : storage;
  }

  get database(): Database | undefined {
    return this.#state instanceof Database ? this.#state : undefined;
  }

  open(): Promise<this> {
    return (this.#opening ??= this.connect().then(
      (state) => {
        this.#state = state;
        return this;
      },
      async (error: unknown) => {
        await this.onApplicationShutdown();
        throw error;
      },
    ));
  }

  databaseFor(repository: string): Database {
    if (this.#state instanceof Database) return this.#state;
    throw new AuthzError(
      'no_storage',
      `The default ${repository} needs a database, but ${this.#state}, or replace the repository through the "providers" option.`,
    );
  }

  /** It does not stop the boot, because the app may run its migrations between `init()` and `listen()`. */
  async onApplicationBootstrap(): Promise<void> {
    if (this.settings.migrationsRun) return;
    // A database that does not answer is reported by the first check.
    const isMigrated = await this.database?.read(isUpToDate).catch(() => undefined);
    if (isMigrated === false) new Logger('Authz').error(`"migrationsRun" is false. ${notMigrated().message}`);
  }

  async onApplicationShutdown(): Promise<void> {
    await this.#reserve?.close();
    if (!this.#own?.isInitialized) return;
    // A database that hangs must not keep the rest of the app from shutting down.
    await withDeadline(this.#own.destroy(), this.settings.timeouts.readMs).catch((error: unknown) =>
      new Logger('Authz').warn(`The "database" could not be closed: ${messageOf(error)}`),
    );
  }

  private async connect(): Promise<Database | string> {
    const { database: address, migrationsRun, reserveConnections, timeouts } = this.settings;
    const dataSource = address === undefined ? this.usableOfApp() : (this.#own = await openOwn(address));
    if (typeof dataSource === 'string') return dataSource;
    for (const entity of AUTHZ_ENTITIES) keepGivenNames(dataSource, dataSource.getMetadata(entity));
    const database = new Database(dataSource, timeouts, address !== undefined);
    if (migrationsRun) await migrate(database);
    const isOneStore = await database.read(settleTables);
    // No transaction of the app's can fill a pool of our own. And among several stores, the reserve might reach another.
    if (address === undefined && isOneStore) this.#reserve = database.addReserve(reserveConnections);
    return database;
  }

  private usableOfApp(): DataSource | string {
    const { ofApp: dataSource, settings } = this;
    if (!dataSource) {
      if ('database' in settings) return 'the "database" option is undefined. Set the variable that it comes from';
      const named = settings.dataSource === undefined ? '' : ` named ${show(settings.dataSource)}`;
      return `there is no TypeORM data source${named}. Import TypeOrmModule.forRoot({ ..., autoLoadEntities: true }), or give a URL as the "database" option`;
    }
    if (!isSupported(dataSource))
      return `the data source is of type ${show(dataSource.options.type)}. Use better-sqlite3, PostgreSQL or MySQL/MariaDB, if need be as the "database" option`;
    if (!dataSource.isInitialized) return 'the data source is not initialised. Turn "manualInitialization" off';
    if (!AUTHZ_ENTITIES.every((entity) => dataSource.hasMetadata(entity)))
      return 'the data source lacks our entities. Add "autoLoadEntities: true" or "entities: [...AUTHZ_ENTITIES]" to its options';
    return dataSource;
  }
}

async function openOwn(database: string | DataSourceOptions): Promise<DataSource> {
  try {
    return await openDataSource(addressOf(database));
  } catch (cause) {
    if (cause instanceof AuthzError) throw cause;
    throw new AuthzError(
      'no_storage',
      `The "database" could not be opened. Check that it exists, that its address and password are right, and that its driver is installed: ${messageOf(cause)}`,
      { cause },
    );
  }
}
