import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { DataSourceOptions } from 'typeorm';
import { messageOf, show } from '../errors/show.js';
import { optionsOfDataSource } from '../typeorm/standalone.js';

const CONNECT_MS = 10_000;

export interface ConnectionFlags {
  url?: string;
  dataSource?: string;
}

export async function connectionOptions(
  { url, dataSource }: ConnectionFlags,
  env: NodeJS.ProcessEnv,
): Promise<DataSourceOptions> {
  if (dataSource !== undefined) return fromFile(dataSource);
  const given = url ?? env.DATABASE_URL;
  if (given) return fromUrl(given);
  throw new Error('No database was named. Give --url or --data-source, or set DATABASE_URL.');
}

/** No message here shows the URL, which may hold a password. */
function fromUrl(url: string): DataSourceOptions {
  const file = /^(?:sqlite3?|file):(?:\/\/)?(.+)$/i.exec(url)?.[1];
  if (file !== undefined) return { type: 'better-sqlite3', database: file };
  const scheme = /^(postgres|postgresql|mysql|mariadb):\/\//i.exec(url)?.[1]?.toLowerCase();
  if (scheme === undefined)
    throw new Error('The database URL must start with postgres://, mysql://, mariadb:// or sqlite:.');
  if (!URL.canParse(url))
    throw new Error('The database URL is malformed. Percent-encode any / ? # or @ in its password.');
  return scheme.startsWith('postgres')
    ? { type: 'postgres', url, connectTimeoutMS: CONNECT_MS }
    : { type: 'mysql', url, connectTimeout: CONNECT_MS };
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
