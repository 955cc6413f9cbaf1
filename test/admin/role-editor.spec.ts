import { describe, expect, it } from '@jest/globals';
import { ENGINES, range, temporaryDatabase } from '../support/app.js';
import { asFirstRepository, Tab } from '../support/panel-forms.js';
import { bootPanel } from '../support/panel.js';

const own = async (t, name) => (await t.authz.groups.get(name)).permissions;
const MANY = range(450).map((at) => `area${String(Math.floor(at / 10)).padStart(2, '0')}.do${at % 10}`);

describe.each(ENGINES)('the role editor on %s', (engine) => {
  it("saves only this admin's ticks, in one write", async () => {
    const t = await bootPanel({
      database: await temporaryDatabase(engine),
      platform: engine === 'sqlite' ? 'fastify' : 'express',
    });
    await t.authz.definitions.apply({ permissions: ['a.one', 'a.two'], groups: { chief: { permissions: ['a.two'] } } });
    const [mine, theirs] = [new Tab(t), new Tab(t, 'boss')];
    for (const tab of [mine, theirs]) await tab.open('/groups/edit?name=chief');
    await theirs.press('Save changes', { 'a.two': false, 'posts.edit': true });
    await mine.press('Save changes', { 'posts.*': false, 'a.one': true, 'panel.*': true, 'posts.edit': true });

    expect(mine.text).toContain('Saved: 2 permissions added, and 1 removed.');
    const expected = ['a.one', 'panel.*', 'posts.edit'];
    expect([await own(t, 'chief'), mine.ticked]).toEqual([expected, expected]);
    const { items } = await t.authz.audit.list({ actor: 'root' });
    expect([items.length, new Set(items.map(({ revision }) => revision)).size]).toEqual([3, 1]);
  });
});

describe('the role editor', () => {
  it('groups permissions by prefix, and names the source of what is inherited, covered or denied', async () => {
    const t = await bootPanel();
    await t.authz.definitions.apply({
      permissions: ['posts.notes.read', 'posts-old.read'],
      groups: {
        all: { permissions: ['*'] },
        limited: { denies: ['posts.notes.*'] },
        lead: { permissions: ['posts.*'], includes: ['editor', 'all', 'limited'], denies: ['posts.delete'] },
      },
    });
    const { text, ticked } = await new Tab(t).open('/groups/edit?name=lead&q=POSTS');
    expect(ticked).toEqual(['posts.*']);
    expect(
      text
        .split('Search')[1]
        .split('Save changes')[0]
        .replace(/All of these, now and later|Skip to saving/g, ''),
    ).toBe(
      ' postsposts.*Denied in part by this group: posts.deleteInherited from all, by * ' +
        'posts.deleteDenied by this groupCovered by posts.*Inherited from all, by * ' +
        'posts.editEdit any postInherited from editorCovered by posts.*and 1 more ' +
        'posts.notesposts.notes.*Denied by limitedCovered by posts.*Inherited from all, by * ' +
        'posts.notes.readDenied by limited: posts.notes.*Covered by posts.*Inherited from all, by * ' +
        'posts-oldposts-old.*Inherited from all, by * posts-old.readInherited from all, by * ',
    );
    expect(await t.read('/groups/edit?name=all')).toContain('Everything*All permissions, now and later');
  });

  it('keeps ticks across pages and searches, and forgets one that is put back', async () => {
    const t = await bootPanel();
    await t.authz.definitions.apply({ permissions: MANY, groups: { chief: { permissions: ['area00.do0'] } } });
    const tab = await new Tab(t).open('/groups/edit?name=chief');
    expect(tab.text).toContain('Page 1 of 3');
    await tab.press('Next', { 'area00.do0': false, 'area00.do1': true, 'area00.do2': true });
    await tab.press('Search', { 'area20.do0': true, q: 'any post' });
    expect(tab.text).toMatch(
      /posts.editEdit any postCovered by posts.\* Skip to savingSave changesCancel4 unsaved changes/,
    );
    await tab.press('Search', { q: '', show: 'changed' });
    expect([tab.ticked, await own(t, 'chief')]).toEqual([
      ['area00.do1', 'area00.do2', 'area20.do0'],
      ['area00.do0', 'posts.*'],
    ]);
    await t.authz.groups.addPermission('chief', 'area00.do2');
    await tab.press('Save changes', { 'area00.do2': false, show: 'changed' });
    expect(await own(t, 'chief')).toEqual(['area00.do1', 'area00.do2', 'area20.do0', 'posts.*']);
    expect(tab.text).toContain('Page 1 of 3');
  });

  it('filters, and takes any page and any filter', async () => {
    const t = await bootPanel();
    await t.authz.definitions.apply({ permissions: MANY, groups: { owner: { denies: ['area01.do1'] } } });
    const shown = async (query) =>
      (await new Tab(t).open(`/groups/edit?name=owner&${query}`)).html.match(/(?<=for="on\d+">)[^<]+/g);
    expect(await shown('show=granted')).toEqual(['panel.open', 'posts.edit']);
    expect(await shown('show=denied')).toEqual(['area01.*', 'area01.do1']);
    expect((await shown('show=constructor&page=-1'))?.length).toBe(200);
    expect((await shown('page=99'))?.at(-1)).toBe('posts.edit');
    expect(await t.read('/groups/edit?name=owner&q=nothing')).toContain('No permission matches.');
  });

  it('says who loses what before it saves, and goes back with the ticks', async () => {
    const t = await bootPanel();
    const tab = await new Tab(t).open('/groups/edit?name=editor&q=posts');
    await tab.press('Save changes', { 'posts.edit': false, 'posts.delete': true });
    expect(tab.text).toMatch(/Removed posts.edit Added posts.delete Who loses what 2 users lose access/);
    expect((await tab.press('Back')).ticked).toEqual(['posts.delete']);
    expect([await own(t, 'editor'), tab.text.includes('panel.open')]).toEqual([['posts.edit'], false]);
    await (await tab.press('Save changes')).press('Save changes');
    expect(await own(t, 'editor')).toEqual(['posts.delete']);
  });

  it('does not ask when a wildcard takes the place of what is unticked, and says that it still counts', async () => {
    const tab = await new Tab(await bootPanel()).open('/groups/edit?name=editor');
    await tab.press('Save changes', { 'posts.edit': false, 'posts.*': true });
    expect(tab.text).toContain('Members still have “posts.edit”, because “editor” grants “posts.*”.');
    expect((await tab.press('Save changes')).text).toContain('Nothing changed.');
  });

  it('saves nothing and keeps the ticks when a part is refused', async () => {
    const t = await bootPanel({ panel: { permission: 'panel.open' } });
    const tab = await new Tab(t).open('/groups/edit?name=admin');
    await t.authz.permissions.delete('posts.delete');
    await tab.press('Save changes', { 'posts.edit': true, 'posts.delete': true });
    expect([tab.status, tab.ticked]).toEqual([400, ['panel.open', 'posts.edit']]);
    await tab.press('Save changes', { 'panel.open': false });
    expect([tab.status, tab.ticked, await own(t, 'admin')]).toEqual([409, ['posts.edit'], ['panel.open']]);
    await t.submit('/groups/edit?name=admin', { add: 'posts.edit <b>' }).expect(400, /is not a permission name/);
    await t.submit('/groups/edit?name=none', { add: 'posts.edit' }).expect(404);
  });

  it('asks to save before the ticks outgrow a form, and then saves them all', async () => {
    const t = await bootPanel();
    const names = range(2000).map((at) => `a-rather-long-prefix.of-many.p${at}`);
    await t.authz.definitions.apply({ permissions: names });
    const tab = await new Tab(t).post('/groups/edit?name=chief', { add: names.join(' '), page: '1', go: '2' });
    expect(tab.text).toMatch(/Save them before you make more.*2,000 unsaved changes.*Page 1 of 11/);
    expect((await tab.press('Save changes')).text).toContain('Saved: 2,000 permissions added');
  });

  it("edits a tenant's own group, and no other tenant's", async () => {
    const t = await bootPanel();
    for (const tenant of ['acme', 'beta']) await t.authz.forTenant(tenant).groups.create('@sales');
    const tab = await new Tab(t).open('/groups/edit?name=@sales&tenant=acme');
    expect((await tab.press('Save changes', { 'posts.edit': true })).text).toContain('Tick what @sales of acme has');
    const held = ['acme', 'beta'].map((tenant) => own({ authz: t.authz.forTenant(tenant) }, '@sales'));
    expect(await Promise.all(held)).toEqual([['posts.edit'], []]);
  });

  it('works with a repository that has no denials, and with no permission at all', async () => {
    const t = await bootPanel();
    for (const { name } of (await t.authz.permissions.list()).items) await t.authz.permissions.delete(name);
    asFirstRepository(t);
    expect(await t.read('/groups/edit?name=editor')).toContain(
      'Granted in any wayMy unsaved changesSearch There are no permissions yet.',
    );
  });
});
