import { execFile } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, it } from '@jest/globals';
import { boot, ENGINES, range } from '../support/app.js';
import { authz, migrated, scratchFile } from '../support/cli.js';
import { freePort } from '../support/servers.js';

const FILE = `
groups:
  editor: { description: Edits, permissions: [posts.*], includes: [author] }
  author: { permissions: [posts.create] }
users:
  007: { groups: [editor] }
`;

it.each(ENGINES)('the command makes the first admin of a running app on %s, and takes it back', async (engine) => {
  const { database, cli } = await migrated(engine);
  const app = await boot({ database, authz: { cache: { enabled: true, maxStalenessMs: 0 } } });
  const isAdmin = async () => (await app.authz.forUser(42)).inGroup('admin');
  expect([await isAdmin(), await cli('grant 42 -g admin')]).toEqual([
    false,
    { code: 2, out: '', err: expect.stringContaining('grant --create') },
  ]);
  expect((await cli('grant 42 -g admin -p * --create --actor ops')).out).toBe(
    'User 42 now has:\n  group admin\n  permission *\n',
  );
  expect([await isAdmin(), (await app.authz.audit.list({ actor: 'ops' })).total]).toEqual([true, 4]);
  expect([(await cli('revoke 42 -g admin -p *')).out, await isAdmin()]).toEqual(['User 42 now has: none\n', false]);
});

describe('the command', () => {
  it('shows a dry run as a diff, applies it, and then has nothing to do', async () => {
    const { cli } = await migrated();
    await cli('apply -', 'groups: { old: { permissions: [a.b] }, editor: {} }\nusers: { "a\\eb": { groups: [old] } }');
    const diff = `- group old
- user "a\\u001bb" has group old
~ group editor (description)
+ permission posts.*
+ permission posts.create
+ group author
+ group editor has posts.*
+ group editor includes author
+ group author has posts.create
+ user 007 has group editor
`;
    const file = scratchFile('ACCESS.YML', FILE);
    expect((await cli(['apply', file, '--prune', '--dry-run'])).out).toBe(
      `${diff}10 changes to make. This was a dry run, so nothing was written.\n`,
    );
    expect((await cli(['apply', file, '--prune'])).out).toBe(`${diff}10 changes made.\n`);
    expect((await cli(['apply', file])).out).toBe('Nothing to change.\n');
    for (const flags of ['', ' --yaml']) {
      expect(JSON.parse((await cli('apply - --prune --json', (await cli(`export${flags}`)).out)).out)).toMatchObject({
        changed: false,
      });
    }
  });

  it('deletes nothing for an empty file with --prune', async () => {
    const { cli } = await migrated();
    await cli('apply -', FILE);
    for (const empty of [
      '',
      '\uFEFF\n',
      '# nothing\n',
      '---\n',
      '{}',
      '[]',
      'null',
      '// nothing',
      'groups:\nusers:\npermissions: ~\n',
    ]) {
      expect([empty, await cli('apply - --prune', empty)]).toEqual([
        empty,
        { code: 0, out: 'Nothing to change.\n', err: '' },
      ]);
    }
  });

  it('reports progress on a long import, apart from its result', async () => {
    const { cli } = await migrated();
    const { out, err } = await cli('apply -', JSON.stringify({ permissions: range(10_001).map((at) => `p.${at}`) }));
    expect([err, out.split('\n').slice(-3)]).toEqual([
      'Written 10,000 of 10,001 rows\nWritten 10,001 of 10,001 rows\n',
      ['…', '10,001 changes made.', ''],
    ]);
  });

  it('explains by its exit code, and shows a user', async () => {
    const { cli } = await migrated();
    await cli('apply -', FILE);
    await cli(['grant', '7', '-g', 'author', '-t', 'acme', '--expires', '31 Jan 2130']);
    expect(await cli('explain 007 posts.edit')).toMatchObject({
      code: 0,
      out: 'Allowed: user 007 → group editor → posts.*\n',
    });
    expect(await cli('explain 7 posts.create')).toMatchObject({
      code: 1,
      out: 'Denied: nothing gives user 7 posts.create.\n',
    });
    expect(JSON.parse((await cli('explain 7 posts.create -t acme --json')).out)).toEqual({
      allowed: true,
      grant: 'posts.create',
      via: ['author'],
    });
    expect(await cli('explain 7 nodot --json')).toMatchObject({
      code: 2,
      err: expect.stringMatching(/^\{"error":\{"code":"invalid_name"/),
    });
    expect((await cli('show 7 -t acme')).out).toBe(
      'Assignments of user 7:\n  group author in tenant acme until 2130-01-31T00:00:00.000Z\nGroups in tenant acme:\n  author\nPermissions in tenant acme:\n  posts.create\n',
    );
    expect((await cli('grant 7 -g author -t acme --expires never')).out).toBe(
      'User 7 now has:\n  group author in tenant acme\n',
    );
  });

  it('changes nothing when one name is wrong or none is given', async () => {
    const { cli } = await migrated();
    await cli('apply -', FILE);
    const before = await cli('export');
    for (const args of [
      'grant 1 -g editor -p no.such',
      'revoke 007 -g editor editr',
      'revoke 007 -g editor -p no.such',
      'grant 1',
    ])
      expect((await cli(args)).code).toBe(2);
    expect(await cli('export')).toEqual(before);
  });

  it('writes the types, clears the cache and purges', async () => {
    const { cli, database } = await migrated();
    expect((await cli('types')).out).toContain('permission: never;');
    await cli('apply -', `${FILE}  8: { groups: [{ name: author, expiresAt: 2001-01-01 }] }`);
    const file = scratchFile('authz.d.ts');
    expect((await cli(['types', '-o', file])).out).toBe(`Wrote ${file}.\n`);
    expect(readFileSync(file, 'utf8')).toMatch(
      /interface AuthzTypes \{\s+permission:\s+\| "posts.create";\s+group:\s+\| "author"\s+\| "editor";\s+\}/,
    );
    expect(JSON.parse((await cli('types --json')).out)).toEqual({ declaration: readFileSync(file, 'utf8') });

    const app = await boot({ database });
    await app.accessTokens.create(1, { name: 'old', expiresAt: new Date(1) });
    await app.refreshTokens.create(1, { expiresAt: new Date(1) });
    expect(JSON.parse((await cli('purge --json')).out)).toEqual({
      assignments: 1,
      accessTokens: 1,
      refreshFamilies: 1,
    });
    await cli('cache clear');
    await cli('cache clear 7');
    expect((await app.authz.audit.list({}, { search: 'cache.' })).items.map(({ userId }) => userId)).toEqual([
      '7',
      null,
    ]);
  });

  it('creates nothing unless told to migrate', async () => {
    const missing = scratchFile('typo.sqlite');
    expect([(await authz(['show', '1', '--url', `sqlite:${missing}`])).err, existsSync(missing)]).toEqual([
      expect.stringContaining('no database file'),
      false,
    ]);
    expect((await authz(['export', '--url', `sqlite://${scratchFile('empty.sqlite', '')}`])).err).toBe(
      'error: The tables are missing or out of date. Run: authz migrate\n',
    );
  });

  it('fails in one line, with no stack and no password', async () => {
    const server = `user:hunter2@127.0.0.1:${await freePort()}/db`;
    const failures = [
      ...[
        `postgres://${server}`,
        `mysql://${server}`,
        `oracle://${server}`,
        'postgres://user:hunter2/#@127.0.0.1/db',
      ].map((url) => ['export', '--url', url]),
      ['export', `--ulr=postgres://${server}`],
      ['apply', `postgres://${server}`],
      ['export'],
      ['export', '-d', 'no-such-file.js'],
    ];
    for (const args of failures) {
      const { code, out, err } = await authz(args);
      expect([code, out, err]).toEqual([
        2,
        '',
        expect.stringMatching(/^error: (?!.*hunter2).+\n(\(Did you mean.*\n)?$/),
      ]);
    }
    expect(await authz('grant --help')).toMatchObject({ code: 0, out: expect.stringMatching(/--create[^]*--url/) });
  });

  it('runs as a program, on a data source file whose own schema settings it leaves alone', async () => {
    const { database } = await migrated();
    const source = (exported) => `const { DataSource } = require(${JSON.stringify(resolve('node_modules/typeorm'))});
      const make = () => new DataSource({ ...${JSON.stringify(database.options)}, dropSchema: true, logging: true });
      setInterval(() => {}, 1000);
      module.exports = ${exported};`;
    const start = (exported, ...args) =>
      promisify(execFile)('dist/cjs/cli/main.js', [...args, '-d', scratchFile('source.cjs', source(exported))]).catch(
        (error) => error,
      );
    const [denied, ambiguous] = await Promise.all([
      start('{ source: make() }', 'explain', '1', 'a.b'),
      start('{ a: make(), b: make() }', 'export'),
    ]);
    expect([denied, ambiguous]).toMatchObject([
      { code: 1, stdout: 'Denied: nothing gives user 1 a.b.\n', stderr: '' },
      { code: 2, stderr: expect.stringContaining('exactly one') },
    ]);
  });

  it('takes a data source that a module exports by default, and says why one does not load', async () => {
    const { database } = await migrated();
    const source = `export default Promise.resolve({ '@instanceof': Symbol.for('DataSource'), options: ${JSON.stringify(database.options)} });`;
    expect((await authz(['migrate', '-d', scratchFile('source.mjs', source)])).out).toBe(
      'The tables are up to date.\n',
    );
    const awaiting = scratchFile('awaits.mjs', source.replace('Promise.resolve', 'await Promise.resolve'));
    expect((await promisify(execFile)('dist/cjs/cli/main.js', ['migrate', '-d', awaiting])).stdout).toBe(
      'The tables are up to date.\n',
    );
    expect((await authz(['migrate', '-d', scratchFile('none.mjs', 'export const a = 1;')])).err).toContain(
      'exactly one',
    );
    expect((await authz(['migrate', '-d', scratchFile('broken.mjs', 'throw new Error("no env")')])).err).toContain(
      'could not be loaded: no env',
    );
  });
});
