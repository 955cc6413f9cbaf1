import { existsSync } from 'node:fs';
import type { INestApplicationContext } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { AuthzModule } from '../authz.module.js';
import type { DatabaseAddress } from '../typeorm/connection/database-url.js';
import { Standalone } from '../typeorm/standalone.js';
import { show } from '../utils/show.js';

/** Longer than an app's, because nobody's request is waiting and a whole store may be read. */
const TIMEOUTS = { readMs: 60_000, lockMs: 60_000 };

export async function withDatabase<T>(
  address: DatabaseAddress,
  work: (database: Standalone) => Promise<T>,
): Promise<T> {
  const database = await Standalone.open(address, TIMEOUTS);
  try {
    return await work(database);
  } finally {
    await database.dataSource.destroy();
  }
}

/** The module itself on that database, so that the command keeps every rule that an app does. Only `migrate` creates anything. */
export async function withApp<T>(
  address: DatabaseAddress,
  work: (app: INestApplicationContext) => Promise<T>,
): Promise<T> {
  const { options } = address;
  if (options.type === 'better-sqlite3' && !existsSync(options.database)) {
    throw new Error(`There is no database file ${show(options.database)}. To create it, run: authz migrate`);
  }
  return withDatabase(address, async (database) => {
    if (!(await database.isMigrated())) throw new Error('The tables are missing or out of date. Run: authz migrate');
    const { dataSource } = database;
    const providers = [{ provide: dataSource.constructor, useValue: dataSource }];
    const module = AuthzModule.forRoot({
      providers,
      protectedGroups: await database.protectedGroups(),
      migrationsRun: false,
      requestContext: false,
      reserveConnections: 0,
      timeouts: TIMEOUTS,
    });
    return work(await NestFactory.createApplicationContext(module, { logger: false, abortOnError: false }));
  });
}
