import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import axe from 'axe-core';
import { type Browser, chromium } from 'playwright-core';
import { closeAfterTest, PLATFORMS } from '../support/app.js';
import { CHROMIUM } from '../support/databases.mjs';
import { BASE, bootPanel } from '../support/panel.js';

const SHEET =
  '\uFEFFTeam access;;;;\r\nUser;Group;Denial;Tenant;Expires\r\n007;Editor;;acme;31.01.2030\r\nzoë;chief;;Acme;\r\nann;editor;posts.edit;;1 Mar 2031\r\n';
const FAULTY = 'user,group,expires\n1.23457E+11,editor,\n8,editor,01/02/2030\n';

(CHROMIUM ? describe : describe.skip)('an import in Chromium', () => {
  let browser: Browser;
  beforeAll(async () => void (browser = await chromium.launch({ executablePath: CHROMIUM })), 60_000);
  afterAll(() => browser?.close());

  async function opened(platform, options) {
    const t = await bootPanel({ platform });
    const page = await browser.newPage({ extraHTTPHeaders: { 'x-user': 'root' }, ...options });
    closeAfterTest(() => page.close());
    await page.goto(`${t.url}${BASE}/import`);
    const press = (name) => Promise.all([page.waitForEvent('load'), page.getByRole('button', { name }).press('Enter')]);
    const upload = async (content) => {
      const file = { name: 'Zoë’s people.csv', mimeType: 'text/csv', buffer: Buffer.from(content) };
      await page.getByLabel('CSV file').setInputFiles(file);
      await press('Preview');
    };
    return { ...t, page, press, upload };
  }

  it.each(PLATFORMS)(
    'works by keyboard and with no script on %s',
    async (platform) => {
      const { page, press, upload, state } = await opened(platform, { javaScriptEnabled: false });
      await upload(Buffer.alloc(20 * 2 ** 20, 'a'));
      expect(await page.getByRole('alert').innerText()).toContain('larger than 5 MB');
      await upload(FAULTY);
      expect(await page.getByRole('row', { name: 'Row 3' }).innerText()).toContain(
        'could have the day or the month first',
      );
      await upload(SHEET);
      expect(await page.getByRole('heading', { level: 1 }).innerText()).toBe('Import Zoë’s people.csv?');
      await press('Import 4 assignments');
      expect(await page.getByRole('status').innerText()).toBe('Imported 4 assignments.');
      expect((await state()).users).toMatchObject({
        '007': { groups: [{ name: 'editor', tenant: 'acme', expiresAt: '2030-01-31T00:00:00.000Z' }] },
        zoë: { groups: [{ name: 'chief', tenant: 'Acme' }] },
      });
    },
    60_000,
  );

  it.each([
    ['light', 1280],
    ['dark', 390],
  ])(
    'is accessible and fits the screen in %s mode at %d pixels',
    async (colorScheme, width) => {
      const { page, upload } = await opened('express', { colorScheme, viewport: { width, height: 800 } });
      const violations: string[] = [];
      page.on('console', (message) => message.text().includes('Content Security') && violations.push(message.text()));
      for (const content of [FAULTY, SHEET]) {
        await upload(content);
        const found: any = await page.evaluate(`${axe.source}; axe.run()`);
        violations.push(
          ...found.violations.filter(({ impact }) => /serious|critical/.test(impact)).map(({ id }) => id),
        );
        expect([violations, await page.evaluate('document.documentElement.scrollWidth')]).toEqual([[], width]);
      }
    },
    60_000,
  );
});
