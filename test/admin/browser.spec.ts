import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import axe from 'axe-core';
import { AccessTokenRepository, AuthzService } from 'nestjs-authz';
import { type Browser, chromium } from 'playwright-core';
import { DataSource } from 'typeorm';
import { Folder } from '../../sample-app/src/folders/folder.entity.js';
import { Post } from '../../sample-app/src/posts/post.entity.js';
import { closeAfterTest } from '../support/app.js';
import { bootBearerApp, GLOBAL_JWT_GUARD, jwtOf, Public } from '../support/bearer-app.js';
import { PASSWORD, startBlog } from '../support/blog.js';
import { CHROMIUM, createDatabase } from '../support/databases.mjs';

const PAGES = [
  '',
  '/users',
  '/users/show?id=3&view=sport',
  '/groups',
  '/groups/show?name=editor',
  '/groups/matrix',
  '/groups/delete?name=editor',
  '/permissions',
  '/permissions/show?name=posts.publish',
  '/audit',
  '/explain?user=1&permission=posts.publish',
  '/explain?user=4&permission=folders.read&resource=posts&key=3',
  '/tenants',
  '/tenants/show?id=sport',
  '/tenants/members/remove?id=sport&user=3',
  '/shares',
  '/shares/show?resource=folders&key=1&permission=folders.read',
  '/shares/show?resource=posts&key=3',
  '/routes',
];

async function seriousFindings(page) {
  const { violations } = await page.evaluate(`${axe.source}; axe.run()`);
  return violations
    .filter(({ impact }) => ['serious', 'critical'].includes(impact))
    .map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
}

(CHROMIUM ? describe : describe.skip)('the panel in Chromium', () => {
  let database, blog, browser: Browser;

  beforeAll(async () => {
    database = await createDatabase();
    blog = await startBlog(database);
    await blog.app.get(AccessTokenRepository).create(3, { name: 'Laptop', scopes: ['posts:write'] });
    const [authz, { manager }] = [blog.app.get(AuthzService), blog.app.get(DataSource)];
    const folder = await manager.save(manager.create(Folder, { creatorId: 2, section: 'news', name: 'Plans' }));
    await manager.update(Post, 3, { folder });
    await authz.shares.add(folder, { user: 3, as: 'reader' });
    await authz.forTenant('sport').groups.create('@desk', { permissions: ['posts.publish'] });
    browser = await chromium.launch({ executablePath: CHROMIUM });
  }, 120_000);
  afterAll(async () => {
    await browser?.close();
    await blog?.app.close();
    await database?.drop();
  });

  async function signIn(name, options = {}) {
    const page = await browser.newPage({ baseURL: blog.url, ...options });
    const errors: string[] = [];
    page.on(
      'console',
      (message) =>
        message.type() === 'error' && !message.location().url.endsWith('favicon.ico') && errors.push(message.text()),
    );
    await page.goto('/write');
    await page.getByLabel('Email').fill(`${name}@example.com`);
    await page.getByLabel('Password').fill(PASSWORD);
    await page.getByRole('button', { name: 'Sign in' }).click();
    await page.getByRole('button', { name: 'Sign out' }).waitFor();
    return { page, errors };
  }

  it("turns a user's 403 into 200 and back, by keyboard", async () => {
    const { page: member } = await signIn('member');
    const status = () =>
      member.evaluate(
        async () =>
          (
            await fetch('/posts/1', {
              method: 'PATCH',
              headers: { 'content-type': 'application/json' },
              body: '{"title":"Welcome"}',
            })
          ).status,
      );
    const { page, errors } = await signIn('admin');
    const press = (locator) => Promise.all([page.waitForEvent('load'), locator.press('Enter')]);
    const enter = async (label, text) => {
      const field = page.getByRole(label === 'Name' ? 'textbox' : 'combobox', { name: label, exact: true });
      await field.pressSequentially(text);
      await press(field);
    };

    expect(await status()).toBe(403);
    await press(page.getByRole('link', { name: 'Access control' }));
    await press(page.getByRole('navigation').getByRole('link', { name: 'Groups' }));
    await enter('Name', 'Proofreaders');
    await page.getByRole('combobox', { name: 'Permission' }).focus();
    await page.locator('option[value="posts.moderate"]').waitFor({ state: 'attached' });
    await enter('Permission', 'posts.moderate');
    await enter('User', 'member@example.com');
    expect(await status()).toBe(200);
    await press(page.getByRole('button', { name: 'Remove member@example.com' }));
    expect([await status(), errors]).toEqual([403, []]);
  }, 120_000);

  /** An admin with no script, who presses Enter on links and buttons. */
  async function keyboardAdmin() {
    const { page, errors } = await signIn('admin', { javaScriptEnabled: false });
    await page.goto('/admin/auth');
    const press = (role, name, within: any = page) =>
      Promise.all([page.waitForEvent('load'), within.getByRole(role, { name, exact: true }).press('Enter')]);
    const card = (name) => page.getByRole('region', { name, exact: true });
    const submit = async (title, button, fields) => {
      for (const [label, text] of Object.entries<string>(fields)) {
        const field = card(title).getByLabel(label, { exact: true });
        await (/row/i.test(label) ? field.selectOption(text) : field.fill(text));
      }
      await press('button', button, card(title));
    };
    const open = (section) => press('link', section, page.getByRole('navigation', { name: 'Sections' }));
    const textOf = async (title) => (await card(title).innerText()).replace(/\s+/g, ' ');
    return { page, errors, press, submit, open, textOf };
  }

  it('adds a member to a tenant, denies them something, explains it and removes them, with no script', async () => {
    const { page, errors, press, submit, open, textOf } = await keyboardAdmin();
    const may = async () => (await blog.app.get(AuthzService).forUser(4, { tenant: 'sport' })).can('posts.publish');
    await open('Tenants');
    await press('link', 'sport');
    await submit('Members', 'Add member', { User: ' Member@example.com ', Group: '@desk' });
    expect(await may()).toBe(true);

    await press('link', 'member@example.com');
    await submit('Denials', 'Add denial', {
      'Denied permission': 'posts.publish',
      Tenant: 'sport',
      'Expires (UTC)': '2130-01-02T03:04',
    });
    expect(await may()).toBe(false);
    await press('link', 'Explain a permission');
    await submit('Question', 'Explain', { Permission: 'posts.publish' });
    expect(await textOf('Answer')).toContain('is denied posts.publish in the tenant sport until 2 Jan 2130, 03:04 UTC');
    await page.goto('/admin/auth/users/show?id=member@example.com');
    await press('button', 'Remove the denial of posts.publish in sport');
    expect(await may()).toBe(true);

    await press('link', 'sport');
    await press('link', 'Remove member@example.com from this tenant');
    expect(await may()).toBe(true);
    await press('button', 'Remove member');
    expect([await may(), await page.getByRole('status').innerText(), errors]).toEqual([false, 'Removed.', []]);
  }, 120_000);

  it("shares a folder, which turns a user's 404 for its draft into 200, and names that share, with no script", async () => {
    const { errors, press, submit, open, textOf } = await keyboardAdmin();
    const member = await blog.signedIn('member');
    const status = async () => (await member.get('/posts/3?section=news')).status;
    expect(await status()).toBe(404);
    await open('Shares');
    await submit('Open a row', 'Open', { 'Kind of row': 'folders', Key: '1' });
    await submit('Shares of this row', 'Share', { User: 'member@example.com', 'As the role': 'reader' });
    expect(await status()).toBe(200);

    await open('Explain');
    await submit('Question', 'Explain', {
      User: 'member@example.com',
      Permission: 'folders.read',
      'On one row of': 'posts',
      'With the key': '3',
    });
    expect(await textOf('Answer')).toMatch(
      /Yes member@example.com has folders.read on posts 3 in news\..* has a share of folders 1 as reader/,
    );
    await press('link', 'folders 1');
    await press('button', 'Remove the share of folders 1 with member@example.com as reader');
    expect([await status(), errors]).toEqual([404, []]);
  }, 120_000);

  it.each([
    ['light', 1280],
    ['dark', 375],
  ])(
    'has no serious finding of axe-core and no sideways scroll, %s at %d px',
    async (colorScheme, width) => {
      const { page, errors } = await signIn('admin', { colorScheme, viewport: { width, height: 800 } });
      for (const path of PAGES) {
        expect((await page.goto(`/admin/auth${path}`))?.status()).toBe(200);
        const serious = await seriousFindings(page);
        const [overflow, background] = await page.evaluate<any>(
          '[document.documentElement.scrollWidth - innerWidth, getComputedStyle(document.body).backgroundColor]',
        );
        expect({ path, serious, overflow, dark: background === 'rgb(22, 24, 28)' }).toEqual({
          path,
          serious: [],
          overflow: 0,
          dark: colorScheme === 'dark',
        });
      }
      expect(errors).toEqual([]);
    },
    180_000,
  );

  describe('with sign-in links', () => {
    const bootApi = () =>
      bootBearerApp({
        panel: { guards: [], signInLinks: { publicDecorator: Public() } },
        providers: [GLOBAL_JWT_GUARD],
        prepare: (app) => app.enableCors(),
      });

    async function newPage(options = {}) {
      const page = await browser.newPage(options);
      closeAfterTest(() => page.context().close());
      return page;
    }

    it('is opened from an app on another site, and keeps the secret out of addresses', async () => {
      const t = await bootApi();
      const spa = createServer((_, response) =>
        response.setHeader('content-type', 'text/html').end(`<button>Manage access</button><script>
          document.querySelector('button').onclick = async () => {
            const headers = { authorization: 'Bearer ${jwtOf('root')}' };
            const response = await fetch('${t.url}/admin/auth/sign-in-links', { method: 'POST', headers });
            location.assign(new URL((await response.json()).path, '${t.url}'));
          };</script>`),
      );
      await once(spa.listen(0, '127.0.0.1'), 'listening');
      closeAfterTest(() => spa.close());
      const seen: string[] = [];
      t.app.getHttpServer().prependListener('request', ({ url, headers }) => seen.push(url, headers.referer));

      const page = await newPage();
      const click = (name) => Promise.all([page.waitForEvent('load'), page.getByRole('button', { name }).click()]);
      await page.goto(`http://localhost:${(spa.address() as AddressInfo).port}`);
      await click('Manage access');
      expect([page.url(), await seriousFindings(page)]).toEqual([`${t.url}/admin/auth/sign-in`, []]);
      await click('Open the panel');
      expect([await page.locator('h1').innerText(), await page.evaluate('document.cookie')]).toEqual(['Overview', '']);
      expect(await seriousFindings(page)).toEqual([]);
      await page.goto(`${t.url}/admin/auth/groups`);
      await page.getByRole('textbox', { name: 'Name', exact: true }).fill('new');
      await click('Create');
      expect((await t.authz.audit.list({ group: 'new' })).items).toMatchObject([{ actor: 'root' }]);

      const { entries } = await (await page.context().newCDPSession(page)).send('Page.getNavigationHistory');
      expect([...seen, ...entries.map(({ url }) => url)].filter((url) => url?.includes('authz_link_'))).toEqual([]);
      await click('Sign out');
      expect([(await page.goto(`${t.url}/admin/auth`))?.status(), await t.rows()]).toEqual([401, []]);
    }, 120_000);

    it('takes a pasted link where scripts are off', async () => {
      const t = await bootApi();
      const page = await newPage({
        javaScriptEnabled: false,
        colorScheme: 'dark',
        viewport: { width: 375, height: 700 },
      });
      await page.goto(`${t.url}${await t.link()}`);
      await page.getByLabel('Sign-in link').fill(page.url());
      await page.getByRole('button', { name: 'Open the panel' }).click();
      await page.waitForURL(`${t.url}/admin/auth`);
      expect(await page.locator('header form').innerText()).toContain('Signed in as root');
    }, 120_000);
  });
});
