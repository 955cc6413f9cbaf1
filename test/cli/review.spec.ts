import { describe, expect, it } from '@jest/globals';
import { inMemory } from 'nestjs-authz/testing';
import { BulkReads } from '../../lib/rbac/exports/bulk-reads.js';
import { reviewRows } from '../../lib/rbac/exports/review.js';
import { boot, ENGINES, range, temporaryDatabase } from '../support/app.js';
import { authz, scratchFile } from '../support/cli.js';
import { linesOf, recordsOf } from '../support/csv.js';
import { Doc, workspaceApp } from '../support/workspace.js';

const [SOON, LATER] = ['2129-01-01T00:00:00.000Z', '2130-01-01T00:00:00.000Z'];

const CATALOG = {
  permissions: ['docs.view', 'docs.edit', 'docs.delete', 'bills.pay'],
  groups: {
    viewer: { permissions: ['docs.view'] },
    editor: { permissions: ['docs.edit'], includes: ['viewer'] },
    intern: { denies: ['docs.edit'] },
    blocked: { denies: ['docs.*'] },
    team: {},
  },
  tenants: {
    acme: { groups: { '@sales': { includes: ['team'] } } },
    globex: { groups: { '@sales': { permissions: ['bills.pay'] } } },
  },
};

const USERS = {
  ann: { groups: [{ name: 'editor', tenant: 'acme', expiresAt: LATER }], permissions: ['bills.pay'] },
  bob: { groups: ['editor', 'intern'] },
  cat: { permissions: ['docs.*'], denies: ['docs.delete'] },
  dan: {
    groups: [
      { name: '@sales', tenant: 'globex' },
      { name: 'editor', expiresAt: '2001-01-01' },
    ],
  },
};

describe.each(ENGINES)('authz review on %s', (engine) => {
  const t = workspaceApp(engine, { doc: { tenant: 'workspaceId', shares: true } });
  const cli = (args) => authz(args, { env: { DATABASE_URL: t.database.url } });
  const review = async (flags = '') => linesOf((await cli(`review${flags && ` ${flags}`}`)).out).slice(1);
  const given = (users) => t.authz.definitions.apply({ ...CATALOG, users });
  const share = async (id, options) => t.authz.shares.add(await t.dataSource.manager.findOneBy(Doc, { id }), options);

  it('lists who holds what, through which groups, where and until when', async () => {
    await given(USERS);
    const { code, out, err } = await cli('review');
    expect([code, err]).toEqual([0, '']);
    expect(linesOf(out)).toEqual([
      'user,access,permission,group,through,tenant,expires,resource,row',
      'ann,granted,bills.pay,,,,,,',
      `ann,member,,editor,editor,acme,${LATER},,`,
      `ann,granted,docs.edit,editor,editor,acme,${LATER},,`,
      `ann,member,,viewer,editor > viewer,acme,${LATER},,`,
      `ann,granted,docs.view,viewer,editor > viewer,acme,${LATER},,`,
      'bob,member,,editor,editor,,,,',
      'bob,overridden,docs.edit,editor,editor,,,,',
      'bob,member,,viewer,editor > viewer,,,,',
      'bob,granted,docs.view,viewer,editor > viewer,,,,',
      'bob,member,,intern,intern,,,,',
      'bob,denied,docs.edit,intern,intern,,,,',
      'cat,denied,docs.delete,,,,,,',
      'cat,granted,docs.*,,,,,,',
      `dan,member,,"'@sales","'@sales",globex,,,`,
      `dan,granted,bills.pay,"'@sales","'@sales",globex,,,`,
    ]);
  });

  it('lists shares with a user, and those with a group for the group and for each member', async () => {
    await given({
      eve: { groups: [{ name: '@sales', tenant: 'acme', expiresAt: SOON }] },
      fay: { groups: [{ name: 'team', tenant: 'globex' }] },
      gus: { groups: ['team'] },
    });
    await share(1, { group: 'team', as: 'viewer', expiresAt: new Date(LATER) });
    await share(1, { user: 'gus', as: 'blocked' });
    await share(5, { user: 'guest', as: 'viewer' });
    await share(2, { user: 'guest', as: 'editor', expiresAt: new Date(LATER) });
    await t.dataSource.query(`UPDATE auth_shares_users SET expires_at_ms = 1 WHERE row_key = '2'`);
    expect((await review()).filter((line) => !line.includes(',member,'))).toEqual([
      `,shared,,viewer,team > [share] > viewer,acme,${LATER},docs,1`,
      `,granted,docs.view,viewer,team > [share] > viewer,acme,${LATER},docs,1`,
      `eve,shared,,viewer,"'@sales > team > [share] > viewer",acme,${SOON},docs,1`,
      `eve,granted,docs.view,viewer,"'@sales > team > [share] > viewer",acme,${SOON},docs,1`,
      'guest,shared,,viewer,[share] > viewer,,,docs,5',
      'guest,granted,docs.view,viewer,[share] > viewer,,,docs,5',
      'gus,shared,,blocked,[share] > blocked,acme,,docs,1',
      'gus,denied,docs.*,blocked,[share] > blocked,acme,,docs,1',
      `gus,shared,,viewer,team > [share] > viewer,acme,${LATER},docs,1`,
      `gus,overridden,docs.view,viewer,team > [share] > viewer,acme,${LATER},docs,1`,
    ]);
    expect((await review('-t globex')).map((line) => line.split(',').slice(0, 2).join())).toEqual([
      'fay,member',
      'guest,shared',
      'guest,granted',
      'gus,member',
    ]);
    expect(JSON.parse((await cli('review --json')).out)).toHaveLength((await review()).length);
    expect(Object.keys(JSON.parse((await cli('export')).out).users)).toEqual(['eve', 'fay', 'gus']);
  });

  it("lists a share of a row that is no tenant's for a member in any tenant", async () => {
    await given({ fay: { groups: [{ name: 'team', tenant: 'globex', expiresAt: SOON }] } });
    await share(5, { group: 'team', as: 'viewer' });
    expect(await review('-u fay -p docs.view')).toEqual([
      `fay,granted,docs.view,viewer,team > [share] > viewer,globex,${SOON},docs,5`,
    ]);
  });

  it('calls a grant overridden only if it is denied wherever and for as long as it counts', async () => {
    const denied = (grant, denial) => ({
      permissions: [{ name: 'docs.view', ...grant }],
      denies: [{ name: 'docs.*', ...denial }],
    });
    await given({
      1: denied({ tenant: 'acme' }, {}),
      2: denied({ tenant: 'acme' }, { tenant: 'acme' }),
      3: denied({ expiresAt: SOON }, { expiresAt: LATER }),
      4: denied({}, { tenant: 'acme' }),
      5: denied({ tenant: 'globex' }, { tenant: 'acme' }),
      6: denied({}, { expiresAt: LATER }),
      7: { permissions: ['docs.view'] },
    });
    await share(1, { user: 7, as: 'blocked' });
    const grants = recordsOf((await cli('review')).out).filter(({ permission }) => permission === 'docs.view');
    expect(grants.map(({ access }) => access)).toEqual([...Array(3).fill('overridden'), ...Array(4).fill('granted')]);
  });

  it('narrows to a user, a tenant, the members of a group or a permission, and keeps their denials', async () => {
    await given(USERS);
    const all = await review();
    const of = (...users) => all.filter((line) => users.includes(line.split(',')[0]));
    expect(await review('--user cat')).toEqual(of('cat'));
    expect(await review('--tenant acme')).toEqual(of('ann', 'bob', 'cat'));
    expect(await review('--group Viewer')).toEqual(of('ann', 'bob'));
    expect(await review('-g @sales -t globex')).toEqual(of('dan'));
    expect(await review('--permission docs.delete')).toEqual([
      'cat,denied,docs.delete,,,,,,',
      'cat,overridden,docs.*,,,,,,',
    ]);
    expect(await review('-p docs.*')).toEqual(all.filter((line) => line.includes(',docs.')));
    expect(await review('-p *')).toEqual(all.filter((line) => !line.includes(',member,')));
    expect(JSON.parse((await cli('review -u ann -p bills.pay --json')).out)).toEqual([
      {
        user: 'ann',
        access: 'granted',
        permission: 'bills.pay',
        group: null,
        through: null,
        tenant: null,
        expires: null,
        resource: null,
        row: null,
      },
    ]);
  });

  it('refuses a name that does not exist, and says when it has no rows', async () => {
    await given({ root: { permissions: ['*'] } });
    for (const [flags, part] of [
      ['-g editr', 'There is no group "editr". Did you mean "editor"?\n'],
      ['-p dcos.view', 'There is no permission "dcos.view".'],
      ['-g @sales', 'Name the tenant'],
    ])
      expect(await cli(`review ${flags}`)).toEqual({ code: 2, out: '', err: expect.stringContaining(part) });
    expect((await cli('review -t Acme')).err).toBe('No row is of the tenant "Acme". All of these are global.\n');
    expect(await cli('review -u nobody --json')).toEqual({ code: 0, out: '[]\n', err: 'The review has no rows.\n' });
  });
});

describe('a review', () => {
  it('agrees with can() for every user, tenant and permission, also in a repository of the app', async () => {
    const t = await boot({ orm: false, override: inMemory });
    const choices = ['viewer', 'editor', 'intern', 'blocked'].flatMap((name) => [{ name }, { name, tenant: 'acme' }]);
    const users = range(2 ** choices.length).map((id) => [id, { groups: choices.filter((_, at) => (id >> at) & 1) }]);
    await t.authz.definitions.apply({ ...CATALOG, users: { ...Object.fromEntries(users), ...USERS } });
    for (const tenant of ['acme', 'globex']) {
      const snapshot = await t.app.get(BulkReads).snapshot({ tenant });
      for (const permission of CATALOG.permissions) {
        const rows = [...reviewRows(snapshot, { permission })].flat();
        const having = (access) => new Set(rows.filter((row) => row.access === access).map(({ user }) => user));
        const denied = having('denied');
        const allowed: string[] = [];
        for (const id of [...range(users.length).map(String), ...Object.keys(USERS)])
          if ((await t.authz.forUser(id, { tenant })).can(permission)) allowed.push(id);
        expect([...having('granted')].filter((id) => !denied.has(id))).toEqual(allowed);
      }
    }
    const { users: only } = await t.app.get(BulkReads).snapshot({ userId: 'cat' });
    expect([...only].flat().map(({ userId }) => userId)).toEqual(['cat']);
  });

  it('warns when it has more rows than Excel shows', async () => {
    const database = await temporaryDatabase('sqlite');
    await (
      await boot({ database })
    ).authz.definitions.apply({
      groups: { g: { permissions: range(1023).map((at) => `p${at}.*`) } },
      users: Object.fromEntries(range(1024).map((id) => [id, { groups: ['g'] }])),
    });
    expect((await authz(['review', '--url', database.url, '-o', scratchFile('review.csv')])).err).toBe(
      'The review has 1,048,576 rows, and Excel would not show all. Narrow it with --tenant, --group or --permission.\n',
    );
  }, 120_000);

  it('comes in small batches however much one user has, and ends at a cycle that was made by hand', () => {
    const links = [
      ...range(12_000).map((at) => ({ group: 'a', kind: 'permission', name: `p.${at}` })),
      { group: 'a', kind: 'group', name: 'b' },
      { group: 'b', kind: 'group', name: 'a' },
    ];
    const assignments = [{ userId: '1', kind: 'group', name: 'a', tenant: null, expiresAt: null }];
    const snapshot: any = { links, groupShares: [], users: [[{ userId: '1', assignments, shares: [] }]] };
    expect([...reviewRows(snapshot, {})].map(({ length }) => length)).toEqual([0, 5000, 5000, 2002]);
  });
});
