import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DataSource } from 'typeorm';

const SERVERS = { postgres: process.env.AUTHZ_TEST_POSTGRES_URL, mariadb: process.env.AUTHZ_TEST_MARIADB_URL };

/** SQLite, and each server that the environment switches on. One that is on and unreachable fails its tests. */
export const ENGINES = ['sqlite', ...Object.keys(SERVERS).filter((engine) => SERVERS[engine])];

export const CHROMIUM = process.env.AUTHZ_TEST_CHROMIUM;

export const RABBITMQ_URL = process.env.AUTHZ_TEST_RABBITMQ_URL;

export const REDIS_URL = process.env.AUTHZ_TEST_REDIS_URL;

/** A new, empty database: its TypeORM options, its URL, and how to drop it. */
export async function createDatabase(engine = 'sqlite', server = SERVERS[engine]) {
  if (engine === 'sqlite') {
    const folder = mkdtempSync(join(tmpdir(), 'authz-'));
    const database = join(folder, 'test.sqlite');
    const drop = async () => rmSync(folder, { recursive: true, force: true });
    return { engine, options: { type: 'better-sqlite3', database }, url: `sqlite:${database}`, drop };
  }
  const name = `authz_test_${randomBytes(6).toString('hex')}`;
  const onServer = async (statement) => {
    const admin = await new DataSource({ type: engine, url: server }).initialize();
    await admin.query(statement).finally(() => admin.destroy());
  };
  await onServer(`CREATE DATABASE ${name}`);
  const url = Object.assign(new URL(server), { pathname: `/${name}` }).href;
  const drop = () => onServer(`DROP DATABASE ${name}${engine === 'postgres' ? ' WITH (FORCE)' : ''}`);
  return { engine, options: { type: engine, url }, url, drop };
}
