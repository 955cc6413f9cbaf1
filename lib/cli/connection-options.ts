import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { DataSourceOptions } from 'typeorm';
import { type DatabaseAddress, readDatabaseUrl } from '../typeorm/connection/database-url.js';
import { optionsOfDataSource } from '../typeorm/standalone.js';
import { messageOf, show } from '../utils/show.js';

export interface ConnectionFlags {
  url?: string;
  dataSource?: string;
}

export async function connectionOptions(
  { url, dataSource }: ConnectionFlags,
  env: NodeJS.ProcessEnv,
): Promise<DatabaseAddress> {
  if (dataSource !== undefined) return { options: await fromFile(dataSource) };
  const given = url ?? env.DATABASE_URL;
  if (given) return readDatabaseUrl(given);
  throw new Error('No database was named. Give --url or --data-source, or set DATABASE_URL.');
}

/** The command is built as CommonJS, where `import()` becomes `require()`, and that cannot load every ES module. */
async function load(path: string): Promise<unknown> {
  try {
    return await import(path);
  } catch (error) {
    if (!/^ERR_REQUIRE_(ASYNC_MODULE|ESM)$/.test(String((error as { code?: unknown }).code))) throw error;
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- fixed text, which the compiler leaves alone
    const importModule = new Function('url', 'return import(url)') as (url: string) => Promise<unknown>;
    return importModule(pathToFileURL(path).href);
  }
}

async function fromFile(file: string): Promise<DataSourceOptions> {
  if (!existsSync(file)) throw new Error(`There is no data source file ${show(file)}.`);
  let exported: Record<string, unknown>;
  try {
    exported = (await load(resolve(file))) as Record<string, unknown>;
  } catch (cause) {
    const hint = /\.[cm]?ts$/.test(file)
      ? ' (Name the compiled file, or give Node a TypeScript loader in NODE_OPTIONS.)'
      : '';
    throw new Error(`${show(file)} could not be loaded: ${messageOf(cause).split('\\u{a}')[0]}${hint}`, { cause });
  }
  const values = await Promise.all([exported.default, ...Object.values(exported)]);
  const [options, other] = new Set(values.flatMap((value) => optionsOfDataSource(value) ?? []));
  if (options && !other) return options;
  throw new Error(`${show(file)} must export exactly one TypeORM DataSource.`);
}
