import { describe, expect, it } from '@jest/globals';
import { stringify } from 'yaml';
import { ENGINES, range, sharedApp } from '../support/app.js';
import { authz, scratchFile } from '../support/cli.js';
import { linesOf, ODD_IDS } from '../support/csv.js';

const LATER = '2130-01-31T09:00:00.123Z';
const ODD_GROUPS = [
  '007',
  '1.0',
  "'1.0",
  'true',
  '-x',
  '+1',
  'r&d (eu)',
  "o'neil",
  'a: b',
  'a:',
  '__proto__',
  'редактор',
];

const ODD = {
  permissions: [{ name: 'posts.edit', description: 'Two\nlines: "quoted"\n' }, '1.5', '-a.b'],
  groups: {
    ...Object.fromEntries(ODD_GROUPS.map((name) => [name, {}])),
    editor: { description: ' Edits\n\nmuch', permissions: ['posts.*'], includes: ['007'], denies: ['posts.edit'] },
  },
  tenants: Object.fromEntries(
    ['acme', '12', '=x'].map((id) => [id, { groups: { '@sales': { includes: ['editor'] } } }]),
  ),
  users: Object.fromEntries([
    ...ODD_IDS.map((id) => [id, { groups: ['editor', { name: '007', tenant: id }] }]),
    [
      'ann',
      {
        groups: [...ODD_GROUPS, { name: '@sales', tenant: 'acme', expiresAt: LATER }],
        permissions: ['*', 'posts.*', '1.5', '-a.b'],
        denies: [{ name: 'posts.edit', expiresAt: LATER }],
      },
    ],
    ['tenants', { groups: ODD_IDS.filter((id) => !id.includes('\n')).map((tenant) => ({ name: 'editor', tenant })) }],
    ['gone', { groups: [{ name: 'editor', expiresAt: '2001-01-01' }] }],
  ]),
};

describe.each(ENGINES)('authz export on %s', (engine) => {
  const t = sharedApp(engine);
  const cli = (args, stdin?) => authz(args, { env: { DATABASE_URL: t.database.url }, stdin });

  it.each([
    ['an empty store', {}],
    ['odd names and ids', ODD],
  ])('writes in pieces what JSON and YAML make of the whole, for %s', async (_, document) => {
    await t.authz.definitions.apply(document);
    const whole = await t.authz.definitions.export();
    const [json, yaml] = [await cli('export'), await cli('export --yaml')];
    expect(json).toEqual({ code: 0, out: `${JSON.stringify(whole, null, 2)}\n`, err: '' });
    expect(yaml).toEqual({ code: 0, out: stringify(whole, { lineWidth: 0 }).replace('<<:', '"<<":'), err: '' });
  });

  it('has every user once across pages, and shows its progress on standard error', async () => {
    const groups = range(11).map((at) => `g${at}`);
    const users = range(2100).map((id) => [
      `u${id}`,
      { groups: groups.slice(0, 1 + (id % 11)), permissions: id % 7 ? [] : ['a.*'] },
    ]);
    await t.authz.definitions.apply({
      groups: Object.fromEntries(groups.map((name) => [name, {}])),
      users: Object.fromEntries(users),
    });
    const { out, err } = await cli('export');
    expect(out).toBe(`${JSON.stringify(await t.authz.definitions.export(), null, 2)}\n`);
    expect(err).toMatch(/^Read 10,\d\d\d rows\n$/);
  });

  it('writes one row of CSV for each assignment that has not expired', async () => {
    await t.authz.definitions.apply({
      ...ODD,
      users: {
        gone: ODD.users.gone,
        10: { permissions: ['*'] },
        9: {
          groups: ['editor', { name: '@sales', tenant: 'acme', expiresAt: LATER }],
          denies: ['posts.edit'],
        },
      },
    });
    expect((await cli('export --csv')).out).toMatch(/^\uFEFFuser,/);
    expect(linesOf((await cli('export --csv')).out)).toEqual([
      'user,group,permission,denial,tenant,expires',
      '9,,,posts.edit,,',
      '9,editor,,,,',
      `9,"'@sales",,,acme,${LATER}`,
      '10,,*,,,',
    ]);
  });

  it.each(['--csv', '--yaml', '--json'])(
    '%s imports again unchanged, also into a store with no assignments',
    async (flag) => {
      await t.authz.definitions.apply(ODD);
      await t.authz.purgeExpired();
      const before = await t.authz.definitions.export();
      const { out } = await cli(['export', flag]);
      expect(await cli('apply - --prune', out)).toEqual({ code: 0, out: 'Nothing to change.\n', err: '' });
      for (const table of ['auth_groups_users', 'auth_permissions_users', 'auth_denials_users'])
        await t.dataSource.query(`DELETE FROM ${table}`);
      expect(await cli(['apply', scratchFile(`export.${flag.slice(2)}`, out)])).toMatchObject({ code: 0, err: '' });
      expect(await t.authz.definitions.export()).toEqual(before);
    },
  );

  it('reads rows that were typed by hand in two spellings as one', async () => {
    await t.authz.definitions.apply({ groups: { editor: { permissions: ['a.*'] } } });
    await t.dataSource.query(`INSERT INTO auth_groups (name) VALUES ('Editor')`);
    await t.dataSource.query(`INSERT INTO auth_permissions_groups (group_id, permission_id)
      SELECT g.id, p.id FROM auth_groups g, auth_permissions p WHERE g.name = 'Editor'`);
    expect(JSON.parse((await cli('export')).out).groups).toEqual({ editor: { permissions: ['a.*'], includes: [] } });
  });
});
