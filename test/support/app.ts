import { afterAll, afterEach, beforeAll, beforeEach, describe, expect } from '@jest/globals';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Test } from '@nestjs/testing';
import { getDataSourceToken, TypeOrmModule } from '@nestjs/typeorm';
import {
  AccessTokenRepository,
  AuthzModule,
  AuthzService,
  GateService,
  GroupPermissionRepository,
  JwtTokenRepository,
  OAuthTokenRepository,
} from 'nestjs-authz';
import request from 'supertest';
import { AdvancedConsoleLogger, type DataSource } from 'typeorm';
import { createDatabase, ENGINES } from './databases.mjs';

export { createDatabase, ENGINES, REDIS_URL } from './databases.mjs';

export const PLATFORMS = ['express', 'fastify'];

/** Stands in for authentication: the header names the user. */
export function signInFromHeader(req, _res, next) {
  if (req.headers['x-user']) req.user = { id: req.headers['x-user'] };
  next();
}

class QueryRecorder extends AdvancedConsoleLogger {
  queries: string[] = [];

  override logQuery(query) {
    this.queries.push(query);
  }
}

const running = new Set<() => Promise<void>>();

afterEach(async () => {
  for (const close of [...running].reverse()) await close();
});

/** Runs `work` after the test, in reverse order of asking, unless the function returned has run it by then. */
export function closeAfterTest(work) {
  let closed;
  const close = async () => {
    running.delete(close);
    await (closed ??= Promise.resolve(work()));
  };
  running.add(close);
  return close;
}

/**
 * Boots a Nest app with the library, on SQLite in memory unless `database` is given. It is closed after the test.
 * `authz` are the module's options, `orm` TypeORM's, and the rest is module metadata.
 */
export async function boot(setup: any = {}) {
  const { database, authz, orm, platform, override, prepare, signIn = signInFromHeader, ...metadata } = setup;
  const recorder = new QueryRecorder();
  const connection = database?.options ?? { type: 'better-sqlite3', database: ':memory:' };
  const ormOptions = {
    ...connection,
    autoLoadEntities: true,
    synchronize: !!orm?.entities,
    retryAttempts: 1,
    logger: recorder,
    ...orm,
  };
  const logs: string[] = [];
  const record = (message) => void logs.push(String(message));
  const builder = Test.createTestingModule({
    ...metadata,
    imports: [
      ...(orm === false ? [] : [TypeOrmModule.forRoot(ormOptions)]),
      ...(authz === false ? [] : [authz?.module ? authz : AuthzModule.forRoot(authz)]),
      ...(metadata.imports ?? []),
    ],
  }).setLogger({ log() {}, warn: record, error: record });
  override?.(builder);
  const module = await builder.compile();
  const app: any =
    platform === 'fastify' ? module.createNestApplication(new FastifyAdapter()) : module.createNestApplication();
  const close = closeAfterTest(() => app.close());
  if (platform === 'fastify') {
    app
      .getHttpAdapter()
      .getInstance()
      .addHook('onRequest', (req, reply, done) => signIn(req.raw, reply.raw, done));
  } else {
    app.use(signIn);
  }
  await prepare?.(app);
  await app.listen(0, '127.0.0.1');
  const url = await app.getUrl();
  const send = (method) => (path, user?) => {
    const pending = request(url)[method](path);
    return user === undefined ? pending : pending.set('x-user', String(user));
  };

  return {
    close,
    app,
    url,
    logs,
    queries: recorder.queries,
    authz: module.get(AuthzService),
    gate: module.get(GateService),
    repository: module.get(GroupPermissionRepository),
    accessTokens: module.get(AccessTokenRepository),
    refreshTokens: module.get(JwtTokenRepository),
    accounts: module.get(OAuthTokenRepository),
    dataSource: (orm === false ? undefined : module.get(getDataSourceToken(orm?.name))) as DataSource,
    get: send('get'),
    post: send('post'),
    patch: send('patch'),
    delete: send('delete'),
  };
}

export type App = Awaited<ReturnType<typeof boot>>;

/** A database of the test's own. It is dropped after the apps on it have closed. */
export async function temporaryDatabase(engine) {
  const database = await createDatabase(engine);
  closeAfterTest(database.drop);
  return database;
}

/** One app and database for all tests of a `describe`, with our tables emptied before each. */
export function sharedApp(engine, setup: any = {}) {
  const context = {} as App & { database: any };
  beforeAll(async () => {
    const database = await createDatabase(engine);
    const app = await boot({ ...setup, database });
    running.delete(app.close);
    Object.assign(context, app, { database });
  });
  beforeEach(async () => {
    for (const table of [
      'auth_groups',
      'auth_permissions',
      'auth_changes',
      'auth_access_tokens',
      'auth_refresh_families',
      'auth_oauth_accounts',
    ])
      await context.dataSource.query(`DELETE FROM ${table}`);
  });
  afterAll(async () => {
    await context.close?.();
    await context.database?.drop();
  });
  return context;
}

/** Asserts an `AuthzError` with this code, whose message has each of the `parts`. */
export async function expectError(work, code, ...parts) {
  const error = await (async () => (typeof work === 'function' ? work() : work))().then(
    () => undefined,
    (thrown) => thrown,
  );
  expect({ name: error?.name, code: error?.code, message: error?.message }).toMatchObject({ name: 'AuthzError', code });
  for (const part of parts) expect(error.message).toContain(part);
}

/** A promise that the test settles. */
export function latch() {
  let open;
  const opened = new Promise<any>((resolve) => (open = resolve));
  return { opened, open };
}

export const range = (length) => Array.from({ length }, (_, at) => at);

/** Runs `work` in a transaction of the app's, and leaves that open until `commit()` or the end of the test. */
export async function openTransaction(dataSource, work, isolation?) {
  const runner = dataSource.createQueryRunner();
  await runner.startTransaction(isolation);
  const end = closeAfterTest(async () => {
    if (runner.isTransactionActive) await runner.rollbackTransaction();
    await runner.release();
  });
  await work({ manager: runner.manager });
  return { manager: runner.manager, rollback: end, commit: () => runner.commitTransaction().finally(end) };
}

/** Runs `work` in a transaction of the app's, and rolls it back. */
export async function rolledBack(dataSource, work) {
  const cancel = new Error('cancel');
  const outcome = dataSource.transaction(async (manager) => {
    await work(manager);
    throw cancel;
  });
  await expect(outcome).rejects.toBe(cancel);
}

const SERVERS = ENGINES.filter((engine) => engine !== 'sqlite');

/** `describe.each` for the database servers, which Jest would refuse when there are none. */
export const describeServers = SERVERS.length > 0 ? describe.each(SERVERS) : describe.skip.each(['a server']);
