import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import axe from 'axe-core';
import { type Browser, chromium } from 'playwright-core';
import { closeAfterTest, range } from '../support/app.js';
import { CHROMIUM } from '../support/databases.mjs';
import { BASE, bootPanel } from '../support/panel.js';

const MANY = range(200).map((at) => `zone${String(Math.floor(at / 10)).padStart(2, '0')}.do${at % 10}`);

(CHROMIUM ? describe : describe.skip)('roles and members in Chromium', () => {
  let browser: Browser;

  beforeAll(async () => void (browser = await chromium.launch({ executablePath: CHROMIUM })), 120_000);
  afterAll(() => browser?.close());

  async function start(options = {}) {
    const t = await bootPanel({ authz: { defaultGroup: 'editor' } });
    const page = await browser.newPage({ extraHTTPHeaders: { 'x-user': 'root' }, ...options });
    closeAfterTest(() => page.context().close());
    const errors: string[] = [];
    page.on('pageerror', ({ message }) => errors.push(message));
    page.on('console', (it) => it.text().includes('Content Security Policy') && errors.push(it.text()));
    const open = (path) => page.goto(`${t.url}${BASE}${path}`);
    const enter = (locator) => Promise.all([page.waitForEvent('load'), locator.press('Enter')]);
    const press = (name, role: 'button' | 'link' = 'button') => enter(page.getByRole(role, { name, exact: true }));
    const box = (name) => page.getByRole('checkbox', { name, exact: true });
    return { t, page, errors, open, enter, press, box };
  }

  it('edits a role and its members by keyboard, with no script', async () => {
    const { t, page, open, enter, press, box } = await start({ javaScriptEnabled: false });
    await t.authz.permissions.create(...MANY);
    await open('/groups/show?name=editor');
    await press('Add or remove many members', 'link');
    await page.getByLabel('User ids').fill('cy\ndi\n007');
    await press('Add them…');
    await press('Back');
    await press('Add them…');
    await press('Add 3 users');
    await press('Edit permissions', 'link');
    await box('posts.edit').press('Space');
    await enter(box('posts.edit'));
    await press('Next');
    await box('zone19.do9').press('Space');
    await page.getByLabel('Search permissions').fill('delete');
    await enter(page.getByLabel('Search permissions'));
    await box('posts.delete').focus();
    for (const key of ['Space', 'Tab', 'Enter']) await page.keyboard.press(key);
    await enter(page.locator('#save:focus'));
    expect(await page.getByRole('region', { name: 'Who loses what' }).innerText()).toContain('5 users lose access.');
    await press('Save changes');
    expect((await t.authz.forUser('007')).getPermissions()).toEqual(['posts.delete', 'zone19.do9']);
  }, 120_000);

  it('ticks a whole prefix and counts the unsaved changes, with its script', async () => {
    const { t, page, errors, open, press, box } = await start();
    await t.authz.permissions.create(...MANY);
    const changes = () => page.locator('[data-changes]').innerText();
    await open('/groups/edit?name=chief');
    const covered = () => page.getByText('Covered by posts.*').count();
    await box('posts.*').uncheck();
    expect(await covered()).toBe(0);
    await box('posts.*').check();
    expect([await covered(), await changes()]).toEqual([2, '']);
    await page.getByRole('button', { name: 'Tick all in zone00', exact: true }).click();
    expect([await changes(), await box('zone00.*').isChecked()]).toEqual(['10 unsaved changes', false]);
    await press('Next');
    await box('zone19.do9').check();
    await press('Previous');
    await box('zone00.do0').uncheck();
    expect(await changes()).toBe('10 unsaved changes');
    await box('zone00.do0').check();
    await page.getByRole('button', { name: 'Untick all in zone00' }).click();
    expect(await changes()).toBe('1 unsaved change');
    await press('Save changes');
    expect([(await t.authz.groups.get('chief'))?.permissions, errors]).toEqual([['posts.*', 'zone19.do9'], []]);
  }, 120_000);

  it.each([
    ['light', 1280],
    ['dark', 390],
  ])(
    'has no serious finding of axe-core and no sideways scroll, %s at %d px',
    async (colorScheme, width) => {
      const { t, page, errors, open, press, box } = await start({ colorScheme, viewport: { width, height: 800 } });
      await t.authz.definitions.apply({
        permissions: [`posts.${'long'.repeat(30)}`],
        groups: { editor: { permissions: ['posts.*'], includes: ['admin'], denies: ['posts.delete'] } },
      });
      const steps = {
        editor: () => open('/groups/edit?name=editor'),
        draft: () =>
          box('posts.*')
            .uncheck()
            .then(() => press('Search')),
        losses: () => press('Save changes'),
        members: () => open('/groups/members?name=editor'),
        preview: () =>
          page
            .getByLabel('User ids')
            .fill('ann,cy')
            .then(() => press('Add them…')),
        uses: () => open('/groups/delete?name=editor'),
      };
      for (const [step, take] of Object.entries(steps)) {
        await take();
        const { violations } = await page.evaluate<any>(`${axe.source}; axe.run()`);
        const serious = violations
          .filter(({ impact }) => ['serious', 'critical'].includes(impact))
          .map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
        const overflow = await page.evaluate('document.documentElement.scrollWidth - innerWidth');
        expect({ step, serious, overflow }).toEqual({ step, serious: [], overflow: 0 });
      }
      expect(errors).toEqual([]);
    },
    180_000,
  );
});
