import { randomBytes } from 'node:crypto';
import { createKeyv, type Keyv } from '@keyv/redis';
import type { DataSourceOptions } from 'typeorm';

export const DEFAULT_DATABASE_FILE = 'sample-app/blog.sqlite';

/** Without `JWT_SECRET`, each start makes its own, and so signs everyone out. */
export const JWT_SECRET = process.env.JWT_SECRET || randomBytes(32).toString('base64url');

export function redisStore(): Keyv | undefined {
  const url = process.env.REDIS_URL;
  return url ? createKeyv(url, { namespace: process.env.REDIS_PREFIX || 'blog' }) : undefined;
}

export function databaseOptions(): DataSourceOptions {
  const url = process.env.DATABASE_URL || `sqlite:${DEFAULT_DATABASE_FILE}`;
  if (url.startsWith('sqlite:')) return { type: 'better-sqlite3', database: url.replace(/^sqlite:(\/\/)?/, '') };
  if (/^postgres(ql)?:/.test(url)) return { type: 'postgres', url };
  if (/^(mysql|mariadb):/.test(url)) return { type: 'mariadb', url };
  throw new Error('DATABASE_URL must start with postgres://, mysql://, mariadb:// or sqlite:.');
}
