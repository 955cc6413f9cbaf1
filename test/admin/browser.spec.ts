import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import axe from 'axe-core';
import { AccessTokenRepository } from 'nestjs-authz';
import { type Browser, chromium } from 'playwright-core';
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
  '/routes',
];

(CHROMIUM ? describe : describe.skip)('the panel in Chromium', () => {
  let database, blog, browser: Browser;

  beforeAll(async () => {
    database = await createDatabase();
    blog = await startBlog(database);
    await blog.app.get(AccessTokenRepository).create(3, { name: 'Laptop', scopes: ['posts:write'] });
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

  it.each([
    ['light', 1280],
    ['dark', 375],
  ])(
    'has no serious finding of axe-core and no sideways scroll, %s at %d px',
    async (colorScheme, width) => {
      const { page, errors } = await signIn('admin', { colorScheme, viewport: { width, height: 800 } });
      for (const path of PAGES) {
        expect((await page.goto(`/admin/auth${path}`))?.status()).toBe(200);
        const { violations } = await page.evaluate<any>(`${axe.source}; axe.run()`);
        const serious = violations
          .filter(({ impact }) => ['serious', 'critical'].includes(impact))
          .map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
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
});
