import { afterEach, describe, expect, it, jest } from '@jest/globals';
import { Controller, Get, Scope, UseGuards } from '@nestjs/common';
import { AccessTokenGuard, AUTHZ_MIGRATIONS, GroupPermissionRepository, RequireGroup } from 'nestjs-authz';
import { AuthzAdminModule } from 'nestjs-authz/admin';
import { inMemory, InMemoryGroupPermissionRepository } from 'nestjs-authz/testing';
import { DataSource } from 'typeorm';
import { BROWSER_ENDPOINTS } from '../../lib/admin/sign-in/endpoints.js';
import { boot, ENGINES, expectError, PLATFORMS, range, rolledBack, temporaryDatabase } from '../support/app.js';
import { bootBearerApp, cookieOf, GLOBAL_JWT_GUARD, jwtOf, Public } from '../support/bearer-app.js';
import { authz as command } from '../support/cli.js';
import { forbidden } from '../support/http.js';
import { BASE, bootPanel, ORGANISATION, textOf } from '../support/panel.js';

const secretOf = (link) => link.split('#')[1];
const OWN_STORE = { providers: [{ provide: GroupPermissionRepository, useClass: InMemoryGroupPermissionRepository }] };

/** Stops the clock, and returns what moves it on. */
function stopClock() {
  let now = Date.now();
  jest.spyOn(Date, 'now').mockImplementation(() => now);
  return (ms) => void (now += ms);
}

afterEach(() => void jest.restoreAllMocks());

describe.each(ENGINES)('sign-in links on %s', (engine) => {
  async function twoInstances() {
    const database = await temporaryDatabase(engine);
    return [await bootBearerApp({ database }), await bootBearerApp({ database, platform: 'fastify' })];
  }

  it('work across instances, and once, even when used at the same moment', async () => {
    const [one, other] = await twoInstances();
    const link = await one.link();
    const uses = await Promise.all(range(8).map((at) => (at % 2 ? one : other).use(link)));
    expect(uses.map(({ status }) => status).sort()).toEqual([303, ...Array(7).fill(401)]);
    const cookie = cookieOf(uses.find(({ status }) => status === 303));
    expect([await one.status(cookie), await other.status(cookie)]).toEqual([200, 200]);
    await other.use(link).expect(401, /has been used, or has expired/);
    await other.form('/sign-out', cookie).expect('set-cookie', /^authz_panel=; Path=\/admin\/auth; Max-Age=0;/);
    expect([await one.status(cookie), await one.rows()]).toEqual([401, []]);
  });

  it('are stored as hashes, expire as their sessions do, and are then cleaned up', async () => {
    const t = await bootBearerApp({ database: await temporaryDatabase(engine) });
    const pass = stopClock();
    const [early, late] = [await t.link(), await t.link()];
    pass(59_999);
    const cookie = cookieOf(await t.use(early).expect(303));
    const stored = JSON.stringify(await t.rows());
    expect([early, late, cookie].filter((secret) => stored.includes(secret.slice(-64)))).toEqual([]);
    pass(1);
    await t.use(late).expect(401);
    pass(30 * 60_000 - 2);
    expect(await t.status(cookie)).toBe(200);
    pass(1);
    expect([await t.status(cookie), (await t.rows()).length]).toEqual([401, 2]);
    await t.link();
    expect(await t.rows()).toHaveLength(1);
  });

  it('end for good with removeUser, also when an app with no panel calls it', async () => {
    const database = await temporaryDatabase(engine);
    const [t, worker] = [await bootBearerApp({ database }), await boot({ database })];
    const [cookie, link, others] = [await t.session(), await t.link(), await t.session(jwtOf('boss'))];
    await rolledBack(worker.dataSource, (manager) => worker.authz.removeUser('root', { manager }));
    expect(await t.status(cookie)).toBe(200);
    await worker.authz.removeUser('root');
    await worker.authz.definitions.apply(ORGANISATION);
    expect([await t.status(cookie), (await t.use(link)).status, await t.status(others)]).toEqual([401, 401, 200]);
  });

  it('work once a database of the first version has been migrated', async () => {
    const database = await temporaryDatabase(engine);
    const migrator = await new DataSource({ ...database.options, migrations: [AUTHZ_MIGRATIONS[0]] }).initialize();
    await migrator.runMigrations().finally(() => migrator.destroy());
    const cli = (args) => command(args, { env: { DATABASE_URL: database.url } });
    const imports = [AuthzAdminModule.forRoot({ guards: [AccessTokenGuard], signInLinks: true })];
    const early = await boot({ database, imports, authz: { migrationsRun: false } });
    expect(early.logs).toContainEqual(expect.stringContaining('Run AUTHZ_MIGRATIONS'));
    await early
      .get(BASE)
      .set('cookie', `authz_panel=authz_panel_${'0'.repeat(64)}`)
      .expect(503);
    expect((await cli('grant ann --group admin')).err).toContain('authz migrate');
    await cli('migrate');
    const t = await bootBearerApp({ database, authz: { migrationsRun: false } });
    expect(await t.status(await t.session())).toBe(200);
  });
});

describe.each(PLATFORMS)('sign-in links on %s', (platform) => {
  it('are given only for a stored global assignment', async () => {
    const t = await bootBearerApp({ platform, authz: { resolveTenant: () => 'acme' } });
    stopClock();
    await t.post(`${BASE}/sign-in-links`).expect(401);
    for (const user of ['ann', 'local']) await t.ask(jwtOf(user)).expect(403, forbidden('group_denied'));
    expect((await t.ask(jwtOf('boss')).expect(201).expect('cache-control', 'no-store')).body).toEqual({
      path: expect.stringMatching(/^\/admin\/auth\/sign-in#authz_link_[0-9a-f]{64}$/),
      expiresAt: new Date(Date.now() + 60_000).toISOString(),
    });
  });

  it('are the only way to a page or a form', async () => {
    const t = await bootBearerApp({ platform });
    const [before, unused] = [await t.state(), secretOf(await t.link())];
    const closed = BROWSER_ENDPOINTS.filter(({ isOpen }) => !isOpen);
    for (const { method, path } of closed) {
      const { status } = await t[method.toLowerCase()](`${BASE}${path}?name=editor&id=ann&item=editor`).set({
        authorization: `Bearer ${jwtOf('root')}`,
        cookie: `authz_panel=${unused}`,
        'sec-fetch-site': 'same-origin',
      });
      expect([method, path, status]).toEqual([method, path, 401]);
    }
    expect([closed.length > 30, await t.state()]).toEqual([true, before]);
  });

  it("are not used up by a GET or by another site's form, which cannot sign out or edit either", async () => {
    const t = await bootBearerApp({ platform });
    const link = await t.link();
    const page = await t.get(`${BASE}/sign-in?link=${secretOf(link)}`).expect(200);
    expect(page.headers['set-cookie']).toEqual([expect.stringMatching(/^authz_csrf=/)]);
    await t.use(link).set('sec-fetch-site', 'cross-site').expect(403);
    await t.use(link).unset('sec-fetch-site').expect(403);
    const _csrf = /name="_csrf" value="([^"]+)"/.exec(page.text)![1];
    const cookie = cookieOf(
      await t.form('/sign-in', cookieOf(page), { link: ` ${t.url}${link} `, _csrf }).unset('sec-fetch-site'),
    );
    for (const path of ['/sign-out', '/groups'])
      await t.form(path, cookie, { name: 'new' }).set('sec-fetch-site', 'same-site').expect(403);
    expect([await t.status(`a=b; ${cookie}; c=d`), (await t.authz.groups.list({ search: 'new' })).total]).toEqual([
      200, 0,
    ]);
  });

  it('set an HttpOnly cookie for the panel alone, which is Secure wherever the browser used HTTPS', async () => {
    const t = await bootBearerApp({ platform, panel: { signInLinks: { sessionMinutes: 5 } } });
    stopClock();
    const attributes = async (headers) =>
      (await t.use(await t.link()).set(headers)).headers['set-cookie'][0].replace(/^authz_panel=\w+; /, '');
    const plain = 'Path=/admin/auth; Max-Age=300; HttpOnly; SameSite=Lax';
    expect([
      await attributes({ origin: t.url }),
      await attributes({ origin: 'https://app.example' }),
      await attributes({ 'x-forwarded-proto': 'https, http' }),
    ]).toEqual([plain, `${plain}; Secure`, `${plain}; Secure`]);
  });

  it("work behind a global guard, given the app's decorator", async () => {
    const panel = { guards: [], signInLinks: { publicDecorator: Public() } };
    const t = await bootBearerApp({ platform, panel, providers: [GLOBAL_JWT_GUARD] });
    await t.post(`${BASE}/sign-in-links`).expect(401);
    await t.get(`${BASE}/assets/panel.css`).expect(200);
    await t.expectToWork();
  });

  it.each([true, false])(
    "ask nothing of the app's resolvers and redirects, under a prefix, with requestContext: %s",
    async (requestContext) => {
      const claimsOf = (context) => context.switchToHttp().getRequest().user.sub;
      const authz = {
        requestContext,
        requireDeclaredAccess: true,
        resolveUser: (context) => ({ account: { key: claimsOf(context) } }),
        resolveUserId: (user) => user.account.key,
        resolveTenant: (context) => `tenant of ${claimsOf(context)}`,
        redirects: { login: '/login', groupDenied: '/denied' },
      };
      const prepare = (app) => app.setGlobalPrefix('api');
      await (await bootBearerApp({ platform, authz, prepare, base: `/api${BASE}` })).expectToWork();
    },
  );
});

describe('a sign-in link', () => {
  it('needs the assignment again when it is used, and stays dead when that comes back', async () => {
    const t = await bootBearerApp({ panel: { permission: 'panel.open' } });
    const [link, cookie, root] = [await t.link(), await t.session(), await t.authz.forUser('root')];
    await root.removeGroup('admin');
    await (await t.authz.forUser('root', { tenant: 'acme' })).addGroup('admin');
    await t.ask(jwtOf('root')).expect(403, forbidden('permission_denied'));
    expect([(await t.use(link)).status, await t.status(cookie)]).toEqual([403, 403]);
    await root.addGroup('admin');
    expect([(await t.use(link)).status, await t.status(cookie)]).toEqual([401, 401]);
  });

  it('is not given to a narrow token, and ends with the token that asked for it', async () => {
    const t = await bootBearerApp({ panel: { guards: [AccessTokenGuard], signInLinks: { linkSeconds: 600 } } });
    const pass = stopClock();
    const issue = (scopes, expiresAt?) => t.accessTokens.create('root', { name: 'a', scopes, expiresAt });
    expect((await t.ask((await issue(['admin'])).secret).expect(403)).body.errorCode).toBe('scope_denied');

    const [brief, revoked] = [await issue(['*'], new Date(Date.now() + 90_000)), await issue(['*'])];
    const { body } = await t.ask(brief.secret);
    expect(body.expiresAt).toBe(brief.token.expiresAt!.toISOString());
    const cookie = cookieOf(await t.use(body.path).expect('set-cookie', /Max-Age=90;/));
    const [other, unused] = [await t.session(revoked.secret), await t.link(revoked.secret)];
    await t.accessTokens.revoke('root', revoked.token.id);
    expect([await t.status(cookie), await t.status(other), (await t.use(unused)).status]).toEqual([200, 401, 401]);
    pass(90_000);
    expect(await t.status(cookie)).toBe(401);
  });

  it('opens a session that is good for nothing else: no link, no token, no other route, no other panel', async () => {
    @Controller()
    class Reports {
      @Get('reports') @RequireGroup('admin') reports() {}
      @Get('api') @UseGuards(AccessTokenGuard) api() {}
    }
    const database = await temporaryDatabase('sqlite');
    const t = await bootBearerApp({ database, controllers: [Reports], panel: { guards: [] }, signIn: undefined });
    const second = await bootBearerApp({ database, panel: { path: 'second' }, base: '/second' });
    const link = async () => (await t.post(`${BASE}/sign-in-links`, 'root').expect(201)).body.path;
    const cookie = cookieOf(await t.use(await link()));
    const secret = cookie.split('=')[1];
    const headers = { cookie, authorization: `Bearer ${secret}` };
    await t.form('/sign-in-links').set(headers).expect(401);
    await t.use(secret).expect(401);
    for (const path of ['/reports', '/api']) await t.get(path).set(headers).expect(401);
    await second.use(await link()).expect(401);
    expect([await t.refreshTokens.rotate(secret), await second.status(cookie), await t.status(cookie)]).toEqual([
      null,
      401,
      200,
    ]);
  });

  it('ends the session that the browser had, unless it is no link', async () => {
    const t = await bootBearerApp();
    const old = await t.session();
    for (const link of [undefined, '', '#', ['a', 'b'], '\0']) await t.use(link, old).expect(401);
    expect(await t.status(old)).toBe(200);
    const next = cookieOf(await t.use(await t.link(jwtOf('boss')), old));
    expect([await t.status(old), await t.status(next)]).toEqual([401, 200]);
    await t.form('/sign-out').expect(303);
    await t.get(`${BASE}/signed-out`).expect(200, /Signed out/);
  });

  it("shows its user's label as text, and the panel's pages as protected", async () => {
    const useValue = { find: async (ids) => ids.map((id) => ({ id, label: `<b>${id}` })) };
    const t = await bootBearerApp({ panel: { userDirectory: { useValue } } });
    const { text } = await t.open(await t.session(), '/routes?of=panel');
    expect(text).toContain('&lt;b>root</strong>');
    expect(textOf(text)).toMatch(/handlers: 6 open on purpose, \d+ protected by a rule\./);
  });
});

describe('an app with sign-in links', () => {
  it('boots and works under inMemory(), with no database', async () => {
    const t = await bootBearerApp({ orm: false, override: inMemory });
    await t.expectToWork();
    const pass = stopClock();
    const [link, late, cookie] = [await t.link(), await t.link(), await t.session()];
    expect((await Promise.all([t.use(link), t.use(link)])).map(({ status }) => status).sort()).toEqual([303, 401]);
    pass(60_000);
    await t.use(late).expect(401);
    await t.authz.removeUser('root');
    expect(await t.status(cookie)).toBe(401);
  });

  it('needs no TypeOrmModule, given the "database" option', async () => {
    const { url } = await temporaryDatabase(ENGINES.at(-1));
    await (await bootBearerApp({ orm: false, authz: { database: url } })).expectToWork();
  });

  it('may store RBAC itself, if it has a database for the sessions', async () => {
    await expectError(
      bootBearerApp({ orm: false, authz: OWN_STORE }),
      'no_storage',
      'TypeOrmModule',
      'remove "signInLinks"',
    );
    const t = await bootBearerApp({ authz: OWN_STORE });
    const cookie = await t.session();
    await t.authz.removeUser('ann');
    expect(await t.status(cookie)).toBe(200);
    await t.authz.removeUser('root');
    expect(await t.rows()).toEqual([]);
  });

  it.each([Scope.DEFAULT, Scope.REQUEST])('is told what a global guard of scope %d needs', async (scope) => {
    const setup = { panel: { guards: [] }, authz: { resolveTenant: () => null } };
    const warnings = async (providers) =>
      (await bootBearerApp({ ...setup, providers })).logs.filter((line) => line.includes('publicDecorator'));
    expect(await warnings([])).toEqual([]);
    expect(await warnings([{ ...GLOBAL_JWT_GUARD, scope }])).toEqual([
      expect.stringContaining('guard JwtAuthGuard may'),
    ]);
  });

  it.each([
    ['yes', '"signInLinks"'],
    [{ linkSeconds: 0 }, '"signInLinks.linkSeconds"'],
    [{ sessionMinutes: Infinity }, '"signInLinks.sessionMinutes"'],
    [{ minutes: 5 }, 'minutes'],
    [{ publicDecorator: 'isPublic' }, '"signInLinks.publicDecorator"'],
    [{ publicDecorator: Public }, 'Call it'],
  ])('is refused signInLinks: %j', (signInLinks: any, part) =>
    expectError(() => AuthzAdminModule.forRoot({ signInLinks }), 'invalid_option', part),
  );
});

it.each([undefined, false])('with signInLinks: %s the panel has no sign-in of its own', async (signInLinks) => {
  const t = await bootPanel({ panel: { signInLinks } });
  await t.submit('/sign-in-links').expect(404);
  expect((await t.get(BASE, 'root').expect(200)).text).not.toContain('Sign out');
});
