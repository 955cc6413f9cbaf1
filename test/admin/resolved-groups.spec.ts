import { describe, expect, it } from '@jest/globals';
import { bootBearerApp, jwtOf } from '../support/bearer-app.js';
import { expectStatuses, forbidden } from '../support/http.js';
import { BASE, bootPanel } from '../support/panel.js';

const CLAIMS = { claimed: ['owner', 'unknown'], both: ['admin'], ann: ['editor'] };

/** `customer` is called an admin by one tenant's identity provider. */
const resolveGroups = ({ id }, tenant) => (id === 'customer' ? tenant && 'admin' : CLAIMS[id]);

describe.each([false, true])('resolved groups, with the cache enabled: %s,', (enabled) => {
  const authz = { resolveGroups, resolveTenant: () => 'acme', cache: { enabled } };

  it('do not open the panel, and do not stand in for an assignment that an admin takes from themselves', async () => {
    const t = await bootPanel({ authz });
    await (await t.authz.forUser('both')).addGroup('admin');
    await expectStatuses(t, BASE, { claimed: 403, customer: 403, both: 200, root: 200 });
    await t.submit('/groups', { name: 'new' }, 'claimed').expect(403);
    await t.submit('/users/groups/remove?id=both&item=admin', {}, 'both').expect(409);
  });

  it('open a panel that trusts them, if they are resolved for no tenant', async () => {
    const t = await bootPanel({ authz, panel: { trustResolvedGroups: true } });
    await expectStatuses(t, BASE, { claimed: 200, customer: 403, ann: 403, local: 403, root: 200 });
    await t.submit('/groups', { name: 'new' }, 'claimed').expect(303);
    expect((await t.authz.audit.list({ group: 'new' })).items).toMatchObject([{ actor: 'claimed' }]);
  });

  it('get no sign-in link and keep no session open, even where they are trusted', async () => {
    const t = await bootBearerApp({ authz, panel: { trustResolvedGroups: true } });
    await t.ask(jwtOf('claimed')).expect(403, forbidden('group_denied'));
    const both = await t.authz.forUser('both');
    await both.addGroup('admin');
    const cookie = await t.session(jwtOf('both'));
    await t.form('/users/groups/remove?id=both&item=admin', cookie).expect(409);
    await both.removeGroup('admin');
    expect(await t.status(cookie)).toBe(403);
  });
});

describe('an admin whose resolved groups are trusted', () => {
  const bootTrusting = () =>
    bootPanel({ authz: { resolveGroups }, panel: { permission: 'panel.open', trustResolvedGroups: true } });

  it.each([
    ['/groups/update?name=owner', { name: 'proprietor' }],
    ['/groups/delete?name=owner', {}],
    ['/groups/includes/remove?name=owner&item=admin', {}],
    ['/groups/permissions/remove?name=admin&item=panel.open', {}],
  ])('cannot lock themselves out by %s', async (path, fields) => {
    const t = await bootTrusting();
    const before = await t.state();
    await t.submit(path, fields, 'claimed').expect(409, /lock you out/);
    expect(await t.state()).toEqual(before);
  });

  it('can give up an assignment that a claim makes needless', async () => {
    const t = await bootTrusting();
    await (await t.authz.forUser('both')).addGroup('admin');
    await t.submit('/users/groups/remove?id=both&item=admin', {}, 'both').expect(303);
    expect((await t.authz.forUser('both')).getGroups()).toEqual([]);
    await t.get(BASE, 'both').expect(200);
  });
});
