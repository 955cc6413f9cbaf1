import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { inMemory } from 'nestjs-authz/testing';
import { pagePermissionHolders } from '../../lib/rbac/catalog/permission-holders.js';
import { Bounds } from '../../lib/rbac/paging.js';
import { Store } from '../../lib/rbac/storage/store.js';
import { boot, createDatabase, ENGINES, openTransaction, range, temporaryDatabase } from '../support/app.js';

const PAST = '2001-01-01T00:00:00Z';
const LAST = String.fromCodePoint(0x10ffff);
const ODD_IDS = ['\ud7ff', '\ud7ffa', '\ue000', '\uffff', '😀', '😀a', LAST, 'U1', 'é', "u'%_"];

/** 220 tenants have a group that gives `posts.edit` and one that denies `docs.view`, which is more than are ever listed. */
function organisation() {
  const own = {
    '@writer': { permissions: ['posts.edit', 'rare.use'] },
    '@chief': { includes: ['@writer'] },
    '@guest': { includes: ['reader'], denies: ['docs.view'] },
    '@muted': { includes: ['banned'] },
  };
  const assignmentsOf = (at) => {
    const tenant = `t${at % 220}`;
    const groups = [
      { name: ['reader', 'editor', 'senior'][at % 3], ...(at % 7 === 0 && { expiresAt: PAST }) },
      { name: 'member', tenant: at % 2 === 0 ? 'big' : tenant },
      { name: 'member' },
      ...(at % 11 < 2 ? [{ name: 'banned' }] : []),
      ...(at % 5 > 0 ? [{ name: ['', '@chief', '@guest', '@muted', '@guest'][at % 5], tenant }] : []),
      ...(at % 6 === 1 ? [{ name: '@chief', tenant: `t${(at + 1) % 220}`, expiresAt: PAST }] : []),
    ];
    return {
      groups,
      permissions: at % 13 === 0 ? [{ name: 'posts.*', tenant: `direct${at % 3}` }] : [],
      denies: at % 17 === 0 ? [{ name: 'posts.edit', tenant: at % 2 === 0 ? null : tenant }] : [],
    };
  };
  const ids = [...range(450).map((at) => `u${at}`), ...ODD_IDS];
  return {
    permissions: ['unheld.use'],
    groups: {
      member: {},
      reader: { permissions: ['docs.view', 'news.read'] },
      editor: { permissions: ['posts.edit'] },
      senior: { includes: ['editor'], permissions: ['books.audit'] },
      banned: { denies: ['posts.edit'] },
    },
    tenants: Object.fromEntries(
      range(220).map((at) => [`t${at}`, { groups: { ...own, '@empty': { permissions: ['unheld.use'] } } }]),
    ),
    users: Object.fromEntries(ids.map((id, at) => [id, assignmentsOf(at)])),
  };
}

const pageAt = (offset, limit, bounds?, search = '') => ({ search, limit, offset, bounds });
const liveAt = new Date();
const ofGroups = (...group) => ({ group, permission: [] });

const FILTERS = [
  {},
  { liveAt },
  { liveAt, of: ofGroups('member') },
  { liveAt, of: { group: ['member', 'reader', 'senior'], permission: ['posts.*'] } },
  { liveAt, of: ofGroups('@chief@t1', '@chief@t6') },
  { liveAt, of: ofGroups('nobody') },
  { liveAt, tenants: ['big'] },
  { liveAt, tenants: ['t1', 'big', null] },
  { liveAt, tenants: ['big'], of: ofGroups('member', 'reader') },
  { liveAt, of: ofGroups('editor', 'senior'), unless: { group: ['banned'], denial: ['posts.edit'] } },
  { liveAt, userIds: ['u1', 'u2', 'u13', 'gone'] },
];

// The repository in memory ignores all bounds, so it says what the answers are.
describe.each(ENGINES)('pages with bounds on %s', (engine) => {
  let database;
  beforeAll(async () => {
    database = await createDatabase(engine);
    const t = await boot({ database });
    await t.authz.definitions.apply(organisation());
    await t.close();
  }, 60_000);
  afterAll(() => database.drop());

  async function bootBoth() {
    const [t, model] = [await boot({ database }), await boot({ orm: false, override: inMemory })];
    await model.authz.definitions.apply(organisation());
    return { t, model };
  }

  it('list the users and tenants that exact pages do, and count one past the bound', async () => {
    const { t, model } = await bootBoth();
    for (const method of ['pageUserIds', 'pageTenants']) {
      for (const filter of FILTERS) {
        const all = (await model.repository[method](filter, pageAt(0, 1000))).items;
        for (const [offset, limit, count] of [
          [0, 10, 20],
          [0, 0, 0],
          [95, 10, 200],
          [440, 50, 1000],
          [900, 10, 1000],
        ]) {
          const [items, exact] = [all.slice(offset, offset + limit), all.length];
          const page = await t.repository[method](filter, pageAt(offset, limit, new Bounds(count, 50)));
          expect({ method, filter, offset, ...page }).toEqual({
            method,
            filter,
            offset,
            items,
            total: Math.min(exact, count + 1),
          });
          expect(await t.repository[method](filter, pageAt(offset, limit))).toEqual({ items, total: exact });
        }
      }
    }
  }, 60_000);

  it('find the start of an id anywhere, and say when they have not looked inside all', async () => {
    const { t, model } = await bootBoth();
    for (const [method, searches] of [
      ['pageUserIds', ['u4', '1', ...ODD_IDS]],
      ['pageTenants', ['t9', '1', 'ig']],
    ] as const) {
      const all = (await model.repository[method]({}, pageAt(0, 1000))).items;
      for (const search of searches) {
        const find = (scan) => t.repository[method]({}, pageAt(0, 1000, new Bounds(1000, scan), search));
        const items = all.filter((id, at) => (at < 20 ? id.includes(search) : id.startsWith(search)));
        expect(await find(20)).toEqual({ items, total: items.length, isPartial: true });
        const exact = await model.repository[method]({}, pageAt(0, 1000, undefined, search));
        expect([await find(all.length), await find(Infinity)]).toEqual([exact, exact]);
      }
    }
  });

  it("list a permission's holders however many tenants' groups give or deny it", async () => {
    const { t, model } = await bootBoth();
    const store = new Store(t.repository);
    for (const permission of [
      'posts.edit',
      'posts.*',
      'rare.use',
      'docs.view',
      'news.read',
      'books.audit',
      'unheld.use',
    ]) {
      const { items: all } = await model.authz.permissions.holders(permission, { limit: 1000 });
      expect(all.length > 0).toBe(permission !== 'unheld.use');
      for (const [offset, limit] of [
        [0, 1000],
        [30, 10],
        [0, 0],
        [900, 10],
      ]) {
        const items = all.slice(offset, offset + limit);
        expect(await t.authz.permissions.holders(permission, { offset, limit })).toEqual({ items, total: all.length });
        const { isMinimum, ...page } = await pagePermissionHolders(
          store,
          permission,
          pageAt(offset, limit, new Bounds(1000, 1000)),
        );
        expect(page.items).toEqual(items);
        expect(isMinimum ? page.total > offset + limit && page.total <= all.length : page.total === all.length).toBe(
          true,
        );
      }
      const found = all.filter(({ userId }) => userId.includes('11'));
      expect((await t.authz.permissions.holders(permission, { search: '11' })).items).toEqual(found);
      const among = await pagePermissionHolders(store, permission, pageAt(0, 10), ['u1', 'u2', 'u3', 'u6']);
      expect(among.items).toEqual(all.filter(({ userId }) => /^u[1236]$/.test(userId)));
    }
    const first = await pagePermissionHolders(store, 'posts.edit', pageAt(0, 10, new Bounds(1000, 1000)));
    expect(first.isMinimum).toBe(true);
    const far = await pagePermissionHolders(store, 'posts.edit', pageAt(0, 10, new Bounds(100_000, Infinity)));
    expect(far).toEqual(await model.authz.permissions.holders('posts.edit', { limit: 10 }));
  }, 60_000);

  it('keep the order of the entries of one large write, and go on from a cursor', async () => {
    const t = await boot({ database });
    let all: any[] = [];
    for (let offset = 0; offset === all.length; offset += 1000)
      all = all.concat((await t.repository.pageLog({}, pageAt(offset, 1000))).items);
    for (const filter of [
      {},
      { group: 'member' },
      { tenant: 'big' },
      { tenant: 't1', group: '@chief' },
      { userId: 'u1' },
    ]) {
      const expected = all.filter((entry) => Object.entries(filter).every(([key, value]) => entry[key] === value));
      const page = await t.repository.pageLog(filter, pageAt(1, 2, new Bounds(50, 10)));
      expect(page).toEqual({ items: expected.slice(1, 3), total: Math.min(expected.length, 51) });
      const next = await t.repository.pageLog(filter, pageAt(0, 2, new Bounds(0, Infinity, expected[1])));
      expect(next.items).toEqual(expected.slice(2, 4));
    }
    const both = await t.repository.queryLog!(
      { conditions: [[{ group: 'member' }], [{ tenant: 'big' }, { tenant: 't1' }]] },
      pageAt(0, 5),
    );
    const search = { exact: [{ tenant: 't7' }], parts: ['irect1'], inDetails: [], userIds: [] };
    const found = all.filter(({ tenant }) => ['t7', 'direct1'].includes(tenant));
    expect(await t.repository.queryLog!({ conditions: [], search }, pageAt(0, 0))).toEqual({
      items: [],
      total: found.length,
    });
    const expected = all.filter(({ group, tenant }) => group === 'member' && ['big', 't1'].includes(tenant));
    expect(both).toEqual({ items: expected.slice(0, 5), total: expected.length });
  });

  it("show nothing of the app's open transaction", async () => {
    const t = await boot({ database });
    const before = await t.authz.audit.list({ group: 'member' });
    const user = await t.authz.forUser('new');
    await openTransaction(t.dataSource, (options) => user.addGroup('member', options));
    expect(await t.authz.audit.list({ group: 'member' })).toEqual(before);
  });

  it('do not take two spellings of one group for all the links that there are', async () => {
    const t = await boot({ database: await temporaryDatabase(engine) });
    await t.authz.definitions.apply({ groups: { a: { permissions: ['x.y'] }, z: {} } });
    await t.dataSource.query("INSERT INTO auth_groups (name) VALUES ('A')");
    for (const name of ['A', 'z']) {
      await t.dataSource.query(`INSERT INTO auth_permissions_groups (group_id, permission_id)
        SELECT g.id, p.id FROM auth_groups g, auth_permissions p WHERE g.name = '${name}'`);
    }
    for (const limit of [2, 3]) {
      const links = await t.repository.findLinks({ kind: 'permission', names: ['x.y'], limit });
      expect(links.map(({ group }) => group).sort()).toEqual(['a', 'z']);
    }
  });
});
