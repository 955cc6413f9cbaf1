import { describe, expect, it } from '@jest/globals';
import { adminOf } from '../support/panel-client.js';
import { bootPanel } from '../support/panel.js';

const LATER = new Date('2130-01-02T03:04Z');

async function start(setup = {}) {
  const t = await bootPanel(setup);
  return { ...t, ...adminOf(t), user: (id, tenant?) => t.authz.forUser(id, { tenant }) };
}

describe('Explain', () => {
  it("names a tenant's group, and the tenant and expiry of the assignment", async () => {
    const t = await start();
    const { groups } = t.authz.forTenant('acme');
    await groups.create('@desk');
    await groups.include('@desk', 'chief');
    await (await t.user('cy', 'acme')).addGroup('@desk', { expiresAt: LATER });
    const path = '/explain?user=cy&permission=posts.edit&tenant=acme';
    expect(await t.read(path)).toContain(
      'user cy is in @desk in the tenant acme until 2 Jan 2130, 03:04 UTC which includes chief which has posts.*',
    );
    expect(await t.html(path)).toContain('/groups/show?name=%40desk&amp;tenant=acme');
    expect(await t.read('/explain?user=ann&permission=posts.delete&tenant=acme')).toContain('grant it: @desk, chief.');
  });

  it('names the assignment that lasts longer', async () => {
    const t = await start();
    await (await t.user('cy')).addPermission('posts.edit', { expiresAt: LATER });
    await (await t.user('cy', 'acme')).addPermission('posts.edit');
    expect(await t.read('/explain?user=cy&permission=posts.edit&tenant=acme')).toContain(
      'was directly given posts.edit in the tenant acme A policy',
    );
  });

  it("names a user's denial and a group's", async () => {
    const t = await start({ authz: { resolveGroups: () => [] } });
    await t.authz.definitions.apply({
      groups: { suspended: { denies: ['*'] } },
      users: { boss: { groups: ['suspended'] } },
    });
    await (await t.user('ann', 'acme')).deny('posts.*');
    expect(await t.read('/explain?user=ann&permission=posts.edit&tenant=acme')).toContain(
      'No user ann does not have posts.edit in acme. user ann is denied posts.* in the tenant acme A denial beats',
    );
    expect(await t.read('/explain?user=boss&permission=posts.edit')).toMatch(
      /is in suspended which is denied \* .* at sign-in are not counted/,
    );
  });

  it('says what has expired or counts only elsewhere, and doubts an unknown tenant', async () => {
    const t = await start();
    await (await t.user('cy')).addGroup('editor', 'admin', { expiresAt: LATER });
    await t.dataSource.query("UPDATE auth_groups_users SET expires_at_ms = 60000 WHERE user_id = 'cy'");
    await t.authz.clearPermissionCache();
    await (await t.user('cy', 'acme')).addPermission('posts.*');
    const text = await t.read('/explain?user=cy&permission=posts.edit&tenant=Acme');
    expect(text).toContain(
      'Nobody has anything in the tenant “Acme”, so only what counts everywhere applies. Did you mean “acme”?',
    );
    expect(text).toContain(
      'They had it through editor, which expired on 1 Jan 1970, 00:01 UTC. They have posts.*, which gives it, but only in the tenant acme. A policy',
    );
  });
});
