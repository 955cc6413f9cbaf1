import { afterEach, describe, expect, it, jest } from '@jest/globals';
import { Injectable } from '@nestjs/common';
import { AuthzError, GroupPermissionRepository } from 'nestjs-authz';
import { inMemory } from 'nestjs-authz/testing';
import { chromium } from 'playwright-core';
import { closeAfterTest, range, temporaryDatabase } from '../support/app.js';
import { CHROMIUM } from '../support/databases.mjs';
import { BASE, bootPanel, textOf, unescaped } from '../support/panel.js';
import { STORES } from '../support/stores.js';

const DAY = 86_400_000;
const FUTURE = new Date('2130-01-02T03:04Z');

@Injectable()
class Directory {
  users = [
    ...range(8).map((at) => ({ id: `twin${at}`, label: `${at}ann@example.com` })),
    { id: 'ann', label: 'ann@example.com' },
    { id: 'cy', label: 'Cy@elsewhere.org' },
  ];

  async search({ search, limit, offset }) {
    const found = this.users.filter(({ label }) => label.toLowerCase().includes(search.toLowerCase()));
    return { items: found.slice(offset, offset + limit), total: found.length };
  }

  async find(ids) {
    return this.users.filter(({ id }) => ids.includes(id));
  }
}

afterEach(() => void jest.restoreAllMocks());

async function bootAudit(store, panel?) {
  const storage =
    store === 'memory' ? { orm: false, override: inMemory } : { database: await temporaryDatabase(store) };
  const t = await bootPanel({ ...storage, panel });
  const html = async (query) => (await t.get(`${BASE}/audit?${query}`, 'root').expect(200)).text;
  return {
    ...t,
    /** The sentences of a page, oldest first. */
    story: async (query) =>
      [...(await html(query)).matchAll(/<tr><td>(.*?)<\/td>/g)]
        .map(([, cell]) => textOf(`<main>${cell}`).replace('The system ', '').trim())
        .reverse(),
    /** Where its Undo buttons post to, newest first. */
    undos: async (query = '') =>
      [...(await html(query)).matchAll(/action="\/admin\/auth(\/audit\/undo[^"]*)"/g)].map(([, path]) =>
        unescaped(path),
      ),
    held: (userId) => t.repository.findAssignments({ userIds: [userId] }),
    /** One write of so many entries. */
    crowd: (size) =>
      t.authz.definitions.apply({
        users: Object.fromEntries(range(size).map((at) => [`n${at}`, { groups: ['chief'] }])),
      }),
  };
}

const DELETED = 'That ended it for all who had it.';

describe.each(STORES)('the audit page on %s', (store) => {
  it("tells a member's history to its end, across renames and deletions of what they had", async () => {
    const t = await bootAudit(store);
    const { groups, permissions } = t.authz;
    const [cy, inAcme] = [await t.authz.forUser('cy'), await t.authz.forUser('cy', { tenant: 'acme' })];
    for (const tenant of ['acme', 'globex']) await t.authz.forTenant(tenant).groups.create('@sales');
    for (const name of ['left', 'lapsed']) await groups.create(name);
    await permissions.create('a.b', 'a.c');
    await cy.addGroup('editor');
    await cy.addGroup('left');
    await groups.update('left', { name: 'gone' });
    await cy.removeGroup('gone');
    await groups.delete('gone');
    await cy.addPermission('a.b');
    await inAcme.addGroup('@sales');
    await groups.update('editor', { name: 'writer' });
    await groups.create('editor');
    await groups.delete('editor');
    await groups.delete('writer');
    await permissions.update('a.b', { name: 'a.d' });
    for (const name of ['a.c', 'a.d']) await permissions.delete(name);
    for (const tenant of ['globex', 'acme']) await t.authz.forTenant(tenant).groups.delete('@sales');
    expect(await t.story('user=cy')).toEqual([
      'added user cy to the group editor.',
      'added user cy to the group left.',
      'renamed left to the group gone.',
      'removed user cy from the group gone.',
      'gave user cy the permission a.b.',
      'added user cy to the group @sales in the tenant acme.',
      'renamed editor to the group writer.',
      `deleted the group writer. ${DELETED}`,
      'renamed a.b to the permission a.d.',
      `deleted the permission a.d. ${DELETED}`,
      `deleted the group @sales of the tenant acme. ${DELETED}`,
    ]);
    expect(await t.story('user=cy&tenant=acme')).toHaveLength(2);
    expect(await t.story('user=cy&group=writer')).toHaveLength(3);

    await t.authz.definitions.apply({
      users: { di: { groups: [{ name: 'lapsed', expiresAt: '2001-01-01T00:00:00Z' }] } },
    });
    await groups.delete('lapsed');
    expect(await t.story('user=di')).toEqual(['added user di to the group lapsed until 1 Jan 2001, 00:00 UTC.']);
  });

  it("tells a group's history under all its names, and no other group's", async () => {
    const t = await bootAudit(store);
    const { groups } = t.authz;
    await groups.create('one');
    await groups.delete('one');
    await groups.create('one', { permissions: ['posts.edit'] });
    await groups.update('one', { name: 'two' });
    await groups.create('one');
    await (await t.authz.forUser('cy')).addGroup('two');
    await groups.update('two', { name: 'three' });
    await groups.delete('three');
    const whole = [
      'created the group one.',
      'gave the group one the permission posts.edit.',
      'renamed one to the group two.',
      'added user cy to the group two.',
      'renamed two to the group three.',
      `deleted the group three. ${DELETED}`,
    ];
    expect(await t.story('group=three')).toEqual(whole);
    await groups.create('three');
    expect(await t.story('group=+Two')).toEqual(whole);
    expect(await t.story('group=one')).not.toContain('added user cy to the group two.');

    for (const tenant of ['acme', 'globex']) await t.authz.forTenant(tenant).groups.create('@old');
    await t.authz.forTenant('acme').groups.update('@old', { name: '@new' });
    const ofAcme = ['created the group @old of the tenant acme.', 'renamed @old to the group @new of the tenant acme.'];
    for (const name of ['@new', '@old']) expect(await t.story(`group=${name}&tenant=acme`)).toEqual(ofAcme);
    expect(await t.story('group=@old&tenant=globex+')).toEqual(['created the group @old of the tenant globex.']);
    expect(await t.story('group=@old')).toHaveLength(2);
  });

  it('finds whatever a row shows, and whole ids and names however old they are', async () => {
    const t = await bootAudit(store, { userDirectory: Directory });
    await t.authz.groups.update('editor', { description: 'Says "Hi"' }, { actor: 'cy' });
    const [added, local] = [
      'added ann@example.com to the group editor.',
      'added user local to the group admin in the tenant acme.',
    ];
    const described = 'Cy@elsewhere.org described the group editor as Says "Hi".';
    const search = (text, more = '') => t.story(`q=${encodeURIComponent(text)}${more}`);
    for (const text of ['ann@example.com', ' ANN@Example.com\u200b', '@example'])
      expect(await search(text)).toEqual([added]);
    for (const text of ['acme', 'cme', 'user local']) expect(await search(text)).toEqual([local]);
    for (const text of ['cy@', 'Says "Hi"']) expect(await search(text)).toEqual([described]);
    expect(await search('POSTS.*')).toContain('gave the group chief the permission posts.*.');
    expect(await t.read('/audit?q=%25')).toContain('Nothing matches “%”.');

    await t.crowd(1100);
    expect([await search('ann@example.com'), await search('acme'), await search('cy@')]).toEqual([
      [added],
      [local],
      [described],
    ]);
    expect(await search('Editor', '&user=ann')).toEqual([added]);
    expect(await search('n1099', '&group=chief')).toEqual(['added user n1099 to the group chief.']);
    for (const depth of [1, 2]) expect(await search('cme', `&depth=${depth}`)).toEqual([local]);
    if (store === 'memory') return;
    expect(await t.read('/audit?q=cme')).toMatch(/Nothing matches “cme” so far\..*first 1,000 rows\. ?Search further/);
    expect(await t.read('/audit?group=chief')).toContain('Changes: 1–25 of 1,000+ · Count further');
    expect(await t.read('/audit?group=chief&depth=1')).toContain('Changes: 1–25 of 1,102Next');
    expect(await t.read('/audit?group=chief&page=99')).toContain('Changes: 1,101–1,102 of 1,102Previous');
  });

  it('filters by days, also where the clocks of two writers disagree', async () => {
    const t = await bootAudit(store);
    const clock = jest.spyOn(Date, 'now');
    for (const day of ['03', '01', '02', '04']) {
      clock.mockReturnValue(Date.parse(`2020-01-${day}T12:00Z`));
      await t.authz.groups.create(`g${day}`);
    }
    clock.mockRestore();
    expect(await t.story('from=2020-01-02&to=2020-01-03')).toEqual([
      'created the group g03.',
      'created the group g02.',
    ]);
    expect([await t.story('to=2019-01-01'), await t.story('from=2999-01-01')]).toEqual([[], []]);
  });

  it('undoes a removal in its tenant and with its expiry, once, and under the name of today', async () => {
    const t = await bootAudit(store);
    const { groups } = t.authz.forTenant(' acme');
    const cy = await t.authz.forUser('cy', { tenant: ' acme' });
    await groups.create('@sales');
    await cy.addGroup('@sales', { expiresAt: FUTURE });
    await cy.addPermission('posts.edit');
    await cy.deny('posts.delete');
    const before = await t.state();
    await t.authz.removeUser('cy');
    expect(await t.story('tenant=+acme')).toContain(
      'removed user cy from the group @sales in the tenant acme. It was to last until 2 Jan 2130, 03:04 UTC.',
    );
    const undos = await t.undos('user=cy');
    expect(undos).toHaveLength(3);
    for (const path of undos) await t.submit(path).expect(303);
    expect(await t.state()).toEqual(before);
    expect((await t.authz.audit.list({ actor: 'root' })).total).toBe(3);
    expect(textOf((await t.submit(undos[0]).expect(409)).text)).toMatch(
      /cannot be undone\. The user has the .* again already\./,
    );

    await cy.removeGroup('@sales');
    await groups.update('@sales', { name: '@deals' });
    await groups.create('@sales');
    const { headers } = await t.submit((await t.undos('user=cy'))[0]).expect(303);
    expect(await t.read(headers.location.slice(BASE.length))).toContain(
      'The removal of “@sales” is undone. It has been renamed since, and is now called “@deals”.',
    );
    expect(await t.held('cy')).toContainEqual({
      userId: 'cy',
      tenant: ' acme',
      kind: 'group',
      name: '@deals',
      expiresAt: FUTURE,
    });
    expect(await t.held('cy')).toHaveLength(2);
  });

  it('refuses to undo what has expired, been deleted or been pruned since, and changes nothing', async () => {
    const t = await bootAudit(store, { userDirectory: Directory });
    const removal = async (userId, group, options = {}) => {
      const user = await t.authz.forUser(userId);
      await user.addGroup(group, options);
      await user.removeGroup(group);
      return (await t.undos())[0];
    };
    const refusal = async (path, status) => {
      const before = await t.state();
      const { text } = await t.submit(path).expect(status);
      expect(await t.state()).toEqual(before);
      return textOf(text);
    };
    const deleted = await removal('cy', 'chief');
    await t.authz.groups.delete('chief');
    await t.authz.groups.create('chief');
    expect(await refusal(deleted, 409)).toContain('cannot be undone. The group "chief" has been deleted since.');
    expect(await refusal(await removal('stranger', 'editor'), 409)).toContain('There is no user "stranger" any more.');

    const brief = await removal('cy', 'editor', { expiresAt: new Date(Date.now() + DAY) });
    const clock = jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 2 * DAY);
    expect(await refusal(brief, 409)).toContain('It would have expired by now.');
    expect(await t.undos()).not.toContain(brief);
    clock.mockRestore();

    const [{ at, revision, position }] = (await t.authz.audit.list({ userId: 'ann' })).items;
    const forged = [
      `in=ann&item=${at.getTime()}.${revision}.${position}`,
      'in=ann&item=1e9.1.0',
      'in=%00&item=1.1.0',
      '',
    ];
    for (const path of [...forged.map((query) => `/audit/undo?${query}`), brief.replace('in=cy', 'in=ann')])
      expect(await refusal(path, 404)).toContain('The audit has no such removal.');
    await t.authz.audit.prune(FUTURE);
    expect(await refusal(brief, 404)).toContain('It may have been pruned.');
  });
});

describe('the audit page', () => {
  it('puts denials, shares and tokens of a tenant in sentences, with links that name the tenant', async () => {
    const t = await bootAudit('memory');
    const { groups } = t.authz.forTenant('acme');
    for (const name of ['@a', '@b']) await groups.create(name);
    await groups.include('@a', '@b');
    await groups.deny('@a', 'posts.edit');
    await groups.removeDenial('@a', 'posts.edit');
    await t.authz.definitions.apply({
      users: { cy: { denies: [{ name: 'posts.*', tenant: 'acme', expiresAt: '2001-01-01T00:00:00Z' }] } },
    });
    await t.authz.removeUser('cy');
    const share = { revision: 99, at: new Date(), actor: null, tenant: 'acme', permissions: [], previousStamp: '' };
    const details = { resource: 'docs', key: '7', as: '@b' };
    await t.repository.transaction(
      (tx, revision) =>
        t.repository.appendLog(
          revision,
          [
            { ...share, position: 0, action: 'share.added', userId: 'cy', group: null, details },
            { ...share, position: 1, action: 'share.removed', userId: null, group: '@a', details },
            { ...share, position: 2, action: 'token.issued', userId: 'cy', group: null, details: { name: 'CI' } },
          ],
          tx,
        ),
      { onEnd() {} },
    );
    const story = await t.story('tenant=acme');
    expect(story.slice(3)).toEqual([
      'made the group @a of the tenant acme include @b.',
      'denied the group @a of the tenant acme the permission posts.edit.',
      'stopped denying the group @a of the tenant acme the permission posts.edit.',
      'denied user cy the permission posts.* in the tenant acme until 1 Jan 2001, 00:00 UTC.',
      'stopped denying user cy the permission posts.* in the tenant acme. It had expired on 1 Jan 2001, 00:00 UTC.',
      'shared docs 7 with user cy as @b in the tenant acme.',
      'stopped sharing docs 7 with the group @a as @b in the tenant acme.',
      'issued the access token CI to user cy in the tenant acme.',
    ]);
    expect(await t.story('q=docs+7')).toEqual(story.slice(-3, -1));
    expect(await t.undos()).toEqual([]);
    const html = unescaped((await t.get(`${BASE}/audit?tenant=acme&page=1`, 'root')).text);
    for (const path of [
      '/groups/show?name=%40b&tenant=acme',
      '/shares/show?resource=docs&key=7',
      '/review/audit.csv?tenant=acme',
    ])
      expect(html).toContain(`href="${BASE}${path}"`);
  });

  it('tells a user of the deletion of a role that a row was shared with them as, and not of one whose share had ended', async () => {
    const t = await bootAudit('sqlite');
    const entry = { at: new Date(), actor: null, userId: 'cy', tenant: null, group: null, permissions: [] };
    const steps = [
      ['added', '1', 'chief'],
      ['added', '2', 'chief'],
      ['removed', '2', 'chief'],
      ['added', '1', 'editor'],
      ['removed', '1', 'editor'],
    ];
    await t.repository.transaction(
      (tx, { number, stamp, storeId }) =>
        t.repository.appendLog(
          { number: number + 1, stamp: 'next', storeId },
          steps.map(([verb, key, as], position) => ({
            ...entry,
            revision: number + 1,
            position,
            previousStamp: stamp,
            action: `share.${verb}` as 'share.added',
            details: { resource: 'docs', key, as },
          })),
          tx,
        ),
      { onEnd() {} },
    );
    await t.authz.clearPermissionCache('cy');
    for (const name of ['editor', 'chief']) await t.authz.groups.delete(name);
    expect((await t.story('user=cy')).slice(steps.length)).toEqual([
      'cleared the cache for user cy.',
      `deleted the group chief. ${DELETED}`,
    ]);
  });

  it('does not undo a removal that would lock the admin out', async () => {
    const t = await bootPanel({ panel: { permission: 'panel.open' } });
    await t.authz.definitions.apply({
      groups: { banned: { denies: ['panel.open'] } },
      users: { root: { groups: ['banned'] } },
    });
    await (await t.authz.forUser('root')).removeGroup('banned');
    const [{ at, revision, position }] = (await t.authz.audit.list()).items;
    const { text } = await t.submit(`/audit/undo?in=root&item=${at.getTime()}.${revision}.${position}`).expect(409);
    expect(text).toContain('That would lock you out');
  });

  it('filters, searches by one label and undoes with a repository that has only pageLog', async () => {
    const t = await bootAudit('memory', { userDirectory: Directory });
    Object.assign(t.app.get(GroupPermissionRepository), { queryLog: undefined, pageTenants: undefined });
    await (await t.authz.forUser('cy')).addGroup('chief');
    await t.authz.removeUser('cy');
    for (const query of ['user=cy', 'q=cy@else']) expect(await t.story(query)).toHaveLength(2);
    expect(await t.story('q=group_removed')).toEqual(['removed Cy@elsewhere.org from the group chief.']);
    await t.submit((await t.undos())[0]).expect(303);
    expect(await t.held('cy')).toMatchObject([{ name: 'chief' }]);
    expect(await t.read('/audit?tenant=acme', 409)).toContain('Implement findTenantGroups()');
  });

  it('says so when looking further takes too long, and shows what it found before', async () => {
    const t = await bootAudit('sqlite');
    const queryLog = jest.spyOn(t.repository, 'queryLog');
    queryLog.mockRejectedValueOnce(new AuthzError('storage_timeout', 'No answer.'));
    expect(await t.read('/audit?q=acme&depth=2', 503)).toMatch(/Looking further took too long\..*added user local/);
    queryLog.mockRejectedValueOnce(new Error('Broken.'));
    await t.get(`${BASE}/audit?q=acme&depth=2`, 'root').expect(500);
  });
});

(CHROMIUM ? describe : describe.skip)('the audit page in Chromium', () => {
  it('searches and undoes by keyboard, with no script, on a phone', async () => {
    const t = await bootAudit('sqlite', { userDirectory: Directory });
    await t.authz.removeUser('ann');
    const browser = await chromium.launch({ executablePath: CHROMIUM });
    closeAfterTest(() => browser.close());
    const page = await browser.newPage({
      javaScriptEnabled: false,
      viewport: { width: 390, height: 800 },
      extraHTTPHeaders: { 'x-user': 'root' },
    });
    await page.goto(`${t.url}${BASE}/audit`);
    await page.getByLabel('Search changes').fill('ann@example.com');
    await page.keyboard.press('Enter');
    await page.waitForURL(/q=ann/);
    await page.getByRole('button', { name: 'Undo the removal of editor from ann@example.com' }).press('Enter');
    expect(await page.getByRole('status').innerText()).toBe('The removal of “editor” is undone.');
    expect(await page.getByLabel('Search changes').inputValue()).toBe('ann@example.com');
    expect(await t.held('ann')).toMatchObject([{ name: 'editor' }]);
  }, 60_000);
});
