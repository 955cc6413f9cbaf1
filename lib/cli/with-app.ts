import { existsSync } from 'node:fs';
import type { INestApplicationContext } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { AuthzModule } from '../authz.module.js';
import type { DatabaseAddress } from '../typeorm/connection/database-url.js';
import { Standalone } from '../typeorm/standalone.js';
import type { StandIns } from '../typeorm/shares/stand-ins.js';
import { show } from '../utils/show.js';

/** Longer than an app's, because nobody's request is waiting and a whole store may be read. */
const TIMEOUTS = { readMs: 60_000, lockMs: 60_000 };

export async function withDatabase<T>(
  address: DatabaseAddress,
  work: (database: Standalone) => Promise<T>,
  standIns?: StandIns,
): Promise<T> {
  const database = await Standalone.open(address, TIMEOUTS, standIns);
  try {
    return await work(database);
  } finally {
    await database.dataSource.destroy();
  }
}

/** Only `migrate` creates anything. */
export async function withMigrated<T>(
  address: DatabaseAddress,
  work: (database: Standalone) => Promise<T>,
  standIns?: StandIns,
): Promise<T> {
  const { options } = address;
  if (options.type === 'better-sqlite3' && !existsSync(options.database)) {
    throw new Error(`There is no database file ${show(options.database)}. To create it, run: authz migrate`);
  }
  const checked = async (database: Standalone): Promise<T> => {
    if (!(await database.isMigrated())) throw new Error('The tables are missing or out of date. Run: authz migrate');
    return work(database);
  };
  return withDatabase(address, checked, standIns);
}

/** The module itself on that database, so that the command keeps every rule that an app does. */
export function withApp<T>(
  address: DatabaseAddress,
  work: (app: INestApplicationContext) => Promise<T>,
  standIns?: StandIns,
): Promise<T> {
  return withMigrated(address, async (database) => work(await boot(database)), standIns);
}

async function boot(database: Standalone): Promise<INestApplicationContext> {
  const { dataSource } = database;
  const module = AuthzModule.forRoot({
    providers: [{ provide: dataSource.constructor, useValue: dataSource }],
    protectedGroups: await database.protectedGroups(),
    migrationsRun: false,
    requestContext: false,
    reserveConnections: 0,
    timeouts: TIMEOUTS,
  });
  return NestFactory.createApplicationContext(module, { logger: false, abortOnError: false });
}
