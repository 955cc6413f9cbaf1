import { describe, expect, it } from '@jest/globals';
import { Injectable, Module, ValidationPipe, VersioningType } from '@nestjs/common';
import { AccessTokenGuard } from 'nestjs-authz';
import { AuthzAdminModule } from 'nestjs-authz/admin';
import { map } from 'rxjs';
import { ROUTES } from '../../lib/admin/routes.js';
import { expectError, PLATFORMS } from '../support/app.js';
import { expectStatuses } from '../support/http.js';
import { BASE, bootPanel } from '../support/panel.js';

const resolveTenant = () => 'acme';

describe.each(PLATFORMS)("the panel's door on %s", (platform) => {
  it("is closed on every route to guests, non-admins and one tenant's admin", async () => {
    const t = await bootPanel({ platform, authz: { resolveTenant } });
    const before = await t.state();
    for (const { method, path } of ROUTES) {
      const send = (user) =>
        t[method.toLowerCase()](`${BASE}${path}?name=editor&id=ann&item=editor`, user).set(
          'sec-fetch-site',
          'same-origin',
        );
      const statuses = await Promise.all([undefined, 'ann', 'local'].map(async (user) => (await send(user)).status));
      expect([method, path, ...statuses]).toEqual([method, path, 401, 403, 403]);
    }
    expect(await t.state()).toEqual(before);
    await expectStatuses(t, BASE, { root: 200, boss: 200 });
  });

  it('can be opened by a permission', async () => {
    const t = await bootPanel({
      platform,
      panel: { permission: 'posts.delete', path: '/access/' },
      authz: { resolveTenant, requestContext: false },
    });
    await t.authz.definitions.apply({
      users: { global: { groups: ['chief'] }, local: { groups: [{ name: 'chief', tenant: 'acme' }] } },
    });
    await expectStatuses(t, '/access/groups', { global: 200, local: 403, root: 403 });
  });

  it("runs the app's guards first, and keeps a narrow token out", async () => {
    const t = await bootPanel({ platform, panel: { guards: [AccessTokenGuard] } });
    const open = async (scopes) =>
      t.get(BASE).set('authorization', `Bearer ${(await t.accessTokens.create('root', { name: 'a', scopes })).secret}`);
    expect([(await open(['*'])).status, (await open(['admin'])).status, (await t.get(BASE, 'root')).status]).toEqual([
      200, 403, 401,
    ]);
  });

  it('takes a post only from its own pages', async () => {
    const t = await bootPanel({ platform });
    const page = await t
      .get(`${BASE}/groups`, 'root')
      .expect('set-cookie', /Path=\/admin\/auth; HttpOnly; SameSite=Lax/);
    const cookie = page.headers['set-cookie'][0].split(';')[0];
    const token = /name="_csrf" value="([^"]+)"/.exec(page.text)![1];
    let posts = 0;
    const post = async (headers, _csrf?) =>
      (
        await t
          .post(`${BASE}/groups`, 'root')
          .set(headers)
          .type('form')
          .send({ name: `new ${posts++}`, _csrf })
      ).status;

    const refused = [
      await post({ cookie, 'sec-fetch-site': 'cross-site' }, token),
      await post({ cookie, 'sec-fetch-site': 'same-site', origin: t.url }, token),
      await post({ cookie, origin: 'https://elsewhere.example' }, token),
      await post({ cookie, origin: 'nonsense' }, token),
      await post({ cookie, origin: 'null' }),
      await post({ cookie }, `${token.slice(1)}é`),
      await post({}, token),
      await post({}, ''),
    ];
    expect([refused, (await t.authz.groups.list({ search: 'new' })).total]).toEqual([Array(8).fill(403), 0]);
    expect([
      await post({ origin: t.url }),
      await post({ cookie, origin: 'null' }, token),
      await post({ cookie }, token),
    ]).toEqual([303, 303, 303]);
  });

  it('cannot be framed or cached, and serves its own assets', async () => {
    const t = await bootPanel({ platform });
    const { headers, text } = await t.get(BASE, 'root');
    expect(headers).toMatchObject({
      'x-frame-options': 'DENY',
      'cache-control': 'no-store',
      'content-security-policy': expect.stringMatching(/^default-src 'none'.*frame-ancestors 'none'$/),
    });
    expect(text).not.toMatch(/https?:|style=|<style| on\w+=/);
    const css = await t.get(/href="([^"]*css[^"]*)"/.exec(text)![1], 'root').expect('content-type', /text\/css/);
    expect([css.text.includes('Bootstrap'), css.text.includes('data:')]).toEqual([true, false]);
    await t
      .get(/src="([^"]*)"/.exec(text)![1], 'root')
      .expect('content-type', /javascript/)
      .expect(200);
  });

  it("links and redirects under a global prefix, untouched by the app's versions, pipes and interceptors", async () => {
    const prepare = (app) => {
      app.setGlobalPrefix('api').enableVersioning({ type: VersioningType.URI, defaultVersion: '1' });
      app.useGlobalPipes(new ValidationPipe({ whitelist: true, forbidNonWhitelisted: true, transform: true }));
      app.useGlobalInterceptors({ intercept: (_, next) => next.handle().pipe(map((data) => ({ data }))) });
    };
    const t = await bootPanel({ platform, prepare });
    for (const path of ['', '/groups', '/groups/show?name=editor', '/routes']) {
      const { text } = await t.get(`/api${BASE}${path}`, 'root').expect(200, /^<!doctype html>/);
      expect(text.match(/(href|action|src)="(?!#|\/api\/admin\/auth)[^"]*/g)).toBeNull();
    }
    await t
      .post(`/api${BASE}/groups`, 'root')
      .set('origin', t.url)
      .type('form')
      .send({ name: 'a/b' })
      .expect('location', '/api/admin/auth/groups/show?name=a%2Fb&done=created');
  });
});

it('the panel gives its guards what its imports export', async () => {
  @Injectable()
  class Sessions {
    user = { id: 'root' };
  }
  @Module({ providers: [Sessions], exports: [Sessions] })
  class Auth {}
  @Injectable()
  class SignIn {
    constructor(private readonly sessions: Sessions) {}
    canActivate(context) {
      return Boolean((context.switchToHttp().getRequest().user = this.sessions.user));
    }
  }
  await expectStatuses(
    await bootPanel({ panel: { imports: [Auth], guards: [SignIn] }, authz: { requireDeclaredAccess: true } }),
    BASE,
    { guest: 200 },
  );
});

it.each([
  { group: 'a', permission: 'a.b' },
  { group: '' },
  { permission: 'admin' },
  { path: ':x' },
  { gaurds: [] },
  { trustResolvedGroups: 'yes' },
  { userDirectory: {} },
])('the panel refuses the options %j', (options: any) =>
  expectError(() => AuthzAdminModule.forRoot(options), 'invalid_option'),
);
