import { readFileSync } from 'node:fs';
import { describe, expect, it } from '@jest/globals';
import { sharedApp } from '../support/app.js';
import { authz, scratchFile } from '../support/cli.js';
import { recordsOf } from '../support/csv.js';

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

  it.each(['review', 'audit --csv'])('of %s is refused by apply, which names the one to use', async (command) => {
    await t.authz.definitions.apply({ groups: { editor: {} }, users: { 1: { groups: ['editor'] } } });
    const file = scratchFile('out.csv', (await cli(command)).out);
    expect(await cli(['apply', file])).toEqual({
      code: 2,
      out: '',
      err: expect.stringContaining('authz export --csv'),
    });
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
