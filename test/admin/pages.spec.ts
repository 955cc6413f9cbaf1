import { describe, expect, it } from '@jest/globals';
import { Injectable } from '@nestjs/common';
import { range } from '../support/app.js';
import { BASE, bootPanel, unescaped } from '../support/panel.js';

const MARKUP = `"><script>alert('x')</script>&amp;`;

@Injectable()
class Directory {
  users = [
    { id: 'ann', label: 'ann@example.com' },
    { id: 7, label: 'seven@example.com' },
    { id: 8, label: 'Twin' },
    { id: 9, label: 'Twin' },
  ];

  async search({ search, limit, offset }) {
    const found = this.users.filter(({ label }) => label.toLowerCase().includes(search.toLowerCase()));
    return { items: found.slice(offset, offset + limit), total: found.length };
  }

  async find(ids) {
    return this.users.filter(({ id }) => ids.includes(String(id)));
  }
}

describe("the panel's pages", () => {
  it('count, and show what is about to expire', async () => {
    const t = await bootPanel();
    await (await t.authz.forUser('soon')).addGroup('chief', { expiresAt: new Date(Date.now() + 1e6) });
    await (await t.authz.forUser('late')).addGroup('chief', { expiresAt: new Date('2130-01-01Z') });
    const text = await t.read('');
    expect(text).toContain('Users with access6 Groups4 Permissions4');
    expect(text.split('Next to expire')[1]).toMatch(
      /^ User Loses Tenant When user soon chief Everywhere [^a-z]*\w+ \d{4}, \d\d:\d\d UTC $/,
    );
  });

  it("show where a user's permissions come from, in each tenant", async () => {
    const t = await bootPanel();
    await (await t.authz.forUser('boss', { tenant: 'acme' })).addPermission('posts.*');
    expect(await t.read('/users/show?id=boss')).toContain(
      'Comes from panel.open owner admin posts.edit owner editor Show them',
    );
    expect(await t.read('/users/show?id=boss&view=acme')).toContain(
      'posts.* Given directly posts.edit Given directly posts.*',
    );
    expect(await t.read('/permissions/show?name=posts.edit')).toContain(
      'user ann editor Why? user boss owner, a direct grant of posts.* in acme Why?',
    );
  });

  it('explain a yes by its chain, and a no by what would grant it', async () => {
    const t = await bootPanel();
    expect(await t.read('/explain?user=boss&permission=posts.edit')).toContain(
      'Yes user boss has posts.edit. user boss is in owner which includes editor which has posts.edit',
    );
    expect(await t.read('/explain?user=ann&permission=posts.delete')).toContain(
      'No user ann does not have posts.delete. These groups grant it: chief.',
    );
    expect(await t.read('/explain?user=local&permission=panel.open&tenant=acme')).toContain(
      'Yes user local has panel.open in acme.',
    );
    expect(await t.read('/explain?user=ann&permission=no.such')).toContain('check its spelling. No group grants it.');
    expect(await t.read('/explain?user=ann&permission=nodot', 400)).toContain('is not a permission name');
  });

  it('tell own permissions from inherited ones in the matrix', async () => {
    const { text } = await (await bootPanel()).get(`${BASE}/groups/matrix?permissionq=edit`, 'root');
    expect(text.match(/<td[^>]*>/g)).toEqual([
      '<td>',
      ...['Through posts.*', 'Has it', 'Through editor'].map((why) => `<td class="held" title="${why}">`),
    ]);
  });

  it('put the audit in sentences, and filter it', async () => {
    const t = await bootPanel();
    const { groups, permissions } = t.authz;
    const by = { actor: 'boss' };
    const user = await t.authz.forUser('cy', { tenant: 'acme' });
    await permissions.create('a.a', 'a.b', 'a.c', 'a.d', by);
    await user.addGroup('editor', { ...by, expiresAt: new Date('2130-01-02T03:04Z') });
    await user.addPermission('a.a', by);
    await t.authz.removeUser('cy', by);
    await groups.update('editor', { name: 'writer', description: null }, by);
    await permissions.update('a.a', { description: 'First' }, by);
    await groups.exclude('owner', 'writer', by);
    await groups.removePermission('writer', 'posts.edit', by);
    await groups.delete('chief', by);
    await t.accessTokens.create('cy', { name: 'CI' }, by);
    await t.authz.clearPermissionCache(undefined, by);
    expect((await t.read('/audit?actor=boss')).match(/(?<=user boss ).*?(?=\.(?: |All))/g)?.reverse()).toEqual([
      'created the permissions a.a, a.b, a.c and 1 more',
      'added user cy to the group editor in the tenant acme until 2 Jan 2130, 03:04 UTC',
      'gave user cy the permission a.a in the tenant acme',
      'took the permission a.a from user cy in the tenant acme',
      'removed user cy from the group editor in the tenant acme',
      'renamed editor to the group writer',
      'cleared the description of the group writer',
      'described the permission a.a as First',
      'stopped the group owner from including writer',
      'took the permission posts.edit from the group writer',
      'deleted the group chief',
      'issued the access token CI to user cy',
      'cleared the cache for everyone',
    ]);
    const day = (await t.authz.audit.list({ userId: 'ann' })).items[0].at.toISOString().slice(0, 10);
    expect((await t.read(`/audit?user=ann&group=Editor&from=${day}&to=${day}`)).match(/The system.*?\./g)).toEqual([
      'The system added user ann to the group editor.',
    ]);
    expect(await t.read('/audit?to=2001-01-01')).toContain('No change matches.');
    expect(await t.read('/audit?from=yesterday', 400)).toContain('not a usable time');
  });

  it('search and label users through the directory, and add none that it lacks', async () => {
    const t = await bootPanel({ panel: { userDirectory: Directory } });
    expect(await t.read('/users?q=example')).toContain('ann@example.com editor None seven@example.com None None');
    await t.submit('/groups/members/add?name=editor', { user: 'Seven@example.com' }).expect(303);
    await t.submit('/groups/members/add?name=editor', { user: '8' }).expect(303);
    await t.submit('/groups/members/add?name=editor', { user: 'seven' }).expect(400, /There is no user/);
    await t.submit('/users/groups/add?id=999', { group: 'admin' }).expect(400, /There is no user/);
    await t.submit('/groups/members/add?name=editor', { user: 'twin' }).expect(400, /Several users/);
    expect(await t.read('/groups/show?name=editor&userq=seven')).toContain(
      'Action seven@example.com Everywhere Never Remove User',
    );
    expect(await t.read('/explain?user=boss&permission=posts.edit')).toContain('Yes');
    await t.get(`${BASE}/suggestions?kind=user&q=ann`, 'root').expect(200, [{ id: 'ann', label: 'ann@example.com' }]);
    await t.get(`${BASE}/suggestions?kind=group&q=edi`, 'root').expect(200, [{ id: 'editor', label: 'Edits' }]);
  });

  it('list the ids that have access when there is no directory', async () => {
    const t = await bootPanel();
    await t.authz.definitions.apply({
      groups: Object.fromEntries(range(7).map((at) => [`g${at}`, {}])),
      users: { many: { groups: range(7).map((at) => `g${at}`), permissions: ['a.b'] } },
    });
    expect(await t.read('/users')).toContain(
      'user local admin in acme None user many g0, g1, g2, g3, g4 and 2 more 1 user root admin None Open a user',
    );
  });

  it('page every list, and take any page number', async () => {
    const t = await bootPanel();
    const names = range(60).map((at) => `many.p${String(at).padStart(2, '0')}`);
    await t.authz.definitions.apply({ groups: { big: { permissions: names } } });
    expect(await t.read('/permissions?q=many&page=2')).toMatch(
      /many\.p25 .* many\.p49 None All permissions: 26–50 of 60PreviousNext/,
    );
    expect(await t.read('/groups/show?name=big&permissionpage=99')).toContain('Permissions: 51–60 of 60Previous');
    for (const page of ['0', '-1', 'x', '1e99'])
      expect(await t.read(`/permissions?page=${page}`)).toContain('1–25 of 64');
    expect(await t.read(`/permissions?q=%00${'x'.repeat(300)}`)).toContain('Nothing matches');
  });

  it('keep what users wrote as text, and have no dead link', async () => {
    const t = await bootPanel({
      panel: {
        userDirectory: { useValue: Object.assign(new Directory(), { users: [{ id: MARKUP, label: `${MARKUP}!` }] }) },
      },
    });
    const held = [{ name: '../a b', tenant: MARKUP }, '../a b'];
    const document = {
      permissions: [{ name: 'a/b.c', description: MARKUP }],
      groups: { '../a b': { description: MARKUP, permissions: ['a/b.c'] } },
      users: { [MARKUP]: { groups: held } },
    };
    await t.authz.definitions.apply(document, { actor: MARKUP });
    await t.accessTokens.create(MARKUP, { name: MARKUP });
    const pages = new Set([BASE, `${BASE}/users?q=${encodeURIComponent(MARKUP)}&done=constructor`]);
    for (const path of pages) {
      const { text } = await t.get(path, 'root').expect(200);
      expect([path, text.match(/<script[^>]*>/g)?.length]).toEqual([path, 1]);
      for (const [, href] of text.matchAll(/<a [^>]*href="(\/[^"]*)"/g))
        if (!href.includes('.csv')) pages.add(unescaped(href));
    }
    expect(pages.size).toBeGreaterThan(40);
    expect(await t.read('/groups')).toContain(MARKUP);
  });
});
