import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import axe from 'axe-core';
import { type Browser, chromium } from 'playwright-core';
import { closeAfterTest, PLATFORMS } from '../support/app.js';
import { linesOf } from '../support/csv.js';
import { CHROMIUM } from '../support/databases.mjs';
import { BASE, bootPanel } from '../support/panel.js';

(CHROMIUM ? describe : describe.skip)('the review page in Chromium', () => {
  let browser: Browser;
  beforeAll(async () => void (browser = await chromium.launch({ executablePath: CHROMIUM })), 120_000);
  afterAll(() => browser?.close());

  async function open(platform, options) {
    const { url } = await bootPanel({ platform });
    const page = await browser.newPage({ extraHTTPHeaders: { 'x-user': 'root' }, ...options });
    closeAfterTest(() => page.close());
    await page.goto(`${url}${BASE}/review`);
    return page;
  }

  it.each(PLATFORMS)('saves each file by keyboard and with no script, on %s', async (platform) => {
    const page = await open(platform, { javaScriptEnabled: false });
    const saved = async (control) => {
      const [download] = await Promise.all([page.waitForEvent('download'), control.press('Enter')]);
      return [
        download.suggestedFilename().replace(/\d/g, '0'),
        ...linesOf(readFileSync(await download.path(), 'utf8')),
      ];
    };
    const permission = page.getByLabel('Permission', { exact: true });
    await permission.fill('psots.edit');
    await permission.press('Enter');
    expect(await page.getByRole('alert').textContent()).toContain('Did you mean "posts.edit"?');

    await permission.fill('posts.edit');
    expect(await saved(permission)).toEqual([
      'access-0000-00-00.csv',
      'user,access,permission,group,through,tenant,expires,resource,row',
      'ann,granted,posts.edit,editor,editor,,,,',
      'boss,granted,posts.edit,editor,owner > editor,,,,',
    ]);
    expect(await saved(page.getByRole('button', { name: 'Download the assignments' }))).toEqual(
      expect.arrayContaining(['assignments-0000-00-00.csv', 'local,admin,,,acme,']),
    );
    expect(await saved(page.getByRole('button', { name: 'Download the audit' }))).toEqual(
      expect.arrayContaining(['audit-0000-00-00.csv', expect.stringContaining(',user.group_added,,local,acme,admin,')]),
    );
  });

  it.each(['light', 'dark'])('fits a phone and passes axe in %s mode', async (colorScheme) => {
    const page = await open('express', { colorScheme, viewport: { width: 390, height: 800 } });
    const { violations } = await page.evaluate<any>(`${axe.source}; axe.run()`);
    expect(violations.map(({ id }) => id)).toEqual([]);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(390);
  });
});
