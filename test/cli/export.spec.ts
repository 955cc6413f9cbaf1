import { readFileSync } from 'node:fs';
import { describe, expect, it } from '@jest/globals';
import { stringify } from 'yaml';
import { ENGINES, range, sharedApp } from '../support/app.js';
import { authz, scratchFile } from '../support/cli.js';
import { linesOf, ODD_IDS, recordsOf } from '../support/csv.js';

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
    expect(yaml).toEqual({ code: 0, out: stringify(whole, { lineWidth: 0 }), err: '' });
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

  it('reads rows that were typed by hand in two spellings as one', async () => {
    await t.authz.definitions.apply({ groups: { editor: { permissions: ['a.*'] } } });
    await t.dataSource.query(`INSERT INTO auth_groups (name) VALUES ('Editor')`);
    await t.dataSource.query(`INSERT INTO auth_permissions_groups (group_id, permission_id)
      SELECT g.id, p.id FROM auth_groups g, auth_permissions p WHERE g.name = 'Editor'`);
    expect(JSON.parse((await cli('export')).out).groups).toEqual({ editor: { permissions: ['a.*'], includes: [] } });
  });
});

describe('the format of a file', () => {
  const t = sharedApp('sqlite');
  const cli = (args) => authz(args, { env: { DATABASE_URL: t.database.url } });

  it.each([
    ['export', 'out.yaml', /^permissions:/],
    ['export', 'OUT.YML', /^permissions:/],
    ['export --json', 'out.yaml', /^permissions:/],
    ['export', 'out.csv', /^\uFEFFuser,group,/],
    ['export', 'out.json', /^\{/],
    ['export', 'backup', /^\{/],
    ['export --yaml', 'out.json', /^permissions:/],
    ['review', 'out.txt', /^\uFEFFuser,access,/],
    ['review', 'out.json', /^\[/],
    ['review --csv', 'out.xls', /^\uFEFFuser,access,/],
    ['audit', 'out.csv', /^\uFEFFat,/],
    ['audit', 'out.json', /^\[/],
    ['audit --json', 'out', /^\[/],
    ['audit', 'out.log', /^\d{4}-/],
  ])('of %s -o %s follows a flag, and else its name', async (command, name, start) => {
    await t.authz.groups.create('editor');
    const file = scratchFile(name);
    expect((await cli([...command.split(' '), '-o', file])).code).toBe(0);
    expect(readFileSync(file, 'utf8')).toMatch(start);
  });

  it('is refused if the command cannot write what the name promises', async () => {
    expect(await cli('export -o out.xlsx')).toEqual({
      code: 2,
      out: '',
      err: 'error: This command cannot write a file like "out.xlsx". End its name with one of: .json, .yaml, .csv\n',
    });
    expect((await cli('audit -o out.yaml')).err).toContain('one of: .txt, .json, .csv');
    expect((await cli('export --csv --yaml')).code).toBe(2);
    expect(recordsOf((await cli('export --csv')).out)).toEqual([]);
  });
});
