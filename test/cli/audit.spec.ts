import { describe, expect, it } from '@jest/globals';
import { inMemory } from 'nestjs-authz/testing';
import { auditTrail } from '../../lib/rbac/exports/audit-trail.js';
import { openHistory } from '../../lib/rbac/history/history.js';
import { boot, ENGINES, range, sharedApp } from '../support/app.js';
import { authz } from '../support/cli.js';
import { recordsOf } from '../support/csv.js';

const LATER = '2130-01-01T00:00:00.000Z';

const members = (count) => ({
  groups: { staff: {} },
  users: Object.fromEntries(range(count).map((id) => [id, { groups: ['staff'] }])),
});

/** Reads all, and writes more after each page. */
async function readWhileWriting({ authz: service, repository }) {
  await service.definitions.apply(members(2300));
  const read: (string | null)[] = [];
  for await (const changes of auditTrail(await openHistory(repository, { group: 'staff' }))) {
    read.push(...changes.map(({ userId }) => userId));
    await (await service.forUser(`new ${read.length}`)).addGroup('staff');
  }
  return [read.length, new Set(read).size, read.filter((id) => id?.startsWith('new'))];
}

describe.each(ENGINES)('authz audit on %s', (engine) => {
  const t = sharedApp(engine);
  const cli = (args) => authz(args, { env: { DATABASE_URL: t.database.url } });

  async function history() {
    await t.authz.groups.create('editor', { permissions: ['a.*'] });
    await (
      await t.authz.forUser('=1\u001b', { tenant: 'acme' })
    ).addGroup('editor', { actor: 'ops', expiresAt: new Date(LATER) });
    await (await t.authz.forUser(7)).deny('a.*', { actor: 'the boss' });
    await t.dataSource.query(`UPDATE auth_changes SET at_ms = ${Date.parse('2030-01-30T12:00Z')}`);
    await t.dataSource.query(`UPDATE auth_changes SET at_ms = ${Date.parse('2030-01-31T23:59Z')} WHERE user_id = '7'`);
  }

  it('prints each change as a line of text, as JSON or as CSV', async () => {
    await history();
    expect(await cli('audit -n 2')).toEqual({
      code: 0,
      out: `2030-01-31T23:59:00.000Z user.denial_added user=7 permission=a.* actor="the boss"
2030-01-30T12:00:00.000Z user.group_added user="=1\\u001b" group=editor tenant=acme expiresAt=${LATER} actor=ops\n`,
      err: '',
    });
    const { items } = await t.authz.audit.list();
    expect(JSON.parse((await cli('audit --json')).out)).toEqual(JSON.parse(JSON.stringify(items)));
    const records = recordsOf((await cli('audit --csv')).out);
    expect([records.length, records[0].permissions, records[0].details]).toEqual([items.length, 'a.*', '']);
    expect(records[1]).toEqual({
      at: '2030-01-30T12:00:00.000Z',
      revision: String(items[1].revision),
      position: '0',
      action: 'user.group_added',
      actor: 'ops',
      user: "'=1\u001b",
      tenant: 'acme',
      group: 'editor',
      permissions: '',
      details: `{"expiresAt":"${LATER}"}`,
    });
  });

  it('filters, and takes a day as all of it', async () => {
    await history();
    const actions = async (...flags) =>
      JSON.parse((await cli(['audit', '--json', ...flags])).out).map(({ action }) => action);
    for (const flags of [
      ['-u', '7'],
      ['--from', '31 Jan 2030', '--to', '2030-01-31'],
      ['-s', 'denial'],
    ])
      expect(await actions(...flags)).toEqual(['user.denial_added']);
    for (const flags of [
      ['--actor', 'ops'],
      ['-t', 'acme'],
      ['--to', '2030-01-31T23:59Z', '-n', '1'],
    ])
      expect(await actions(...flags)).toEqual(['user.group_added']);
    expect(await actions('-g', 'Editor')).toEqual(['user.group_added', 'group.permissions_added', 'group.created']);
    await t.authz.groups.update('editor', { name: 'writer' });
    expect(await actions('-g', 'writer', '-u', '=1\u001b')).toContain('user.group_added');
    expect(await cli('audit -u 8')).toEqual({ code: 0, out: '', err: 'No change matches.\n' });
  });

  it('refuses a filter that it cannot read, and prints nothing', async () => {
    for (const [flags, part] of [
      ['--from 01/02/2030', 'is not a usable time'],
      ['--from 2030-02-01 --to 2030-01-31', '--from must be earlier than --to.'],
      ['-n 0', 'Give a whole number'],
      ['-g a,b', '"a,b"'],
    ])
      expect(await cli(`audit --csv ${flags}`)).toEqual({ code: 2, out: '', err: expect.stringContaining(part) });
  });

  it('shortens only the text on the screen, and says so', async () => {
    await t.authz.definitions.apply(members(60));
    const counted = async (args) => {
      const { out, err } = await cli(args);
      return [out.split('\n').length - 1, err];
    };
    expect(await counted('audit')).toEqual([50, 'These are the newest 50. For the rest, add --limit all.\n']);
    expect(await counted('audit --limit all')).toEqual([61, '']);
    expect(await counted('audit --csv')).toEqual([62, '']);
  });

  it('has each change once while others are written', async () => {
    expect(await readWhileWriting(t)).toEqual([2301, 2301, []]);
  });
});

it("the audit of an app's own repository, which knows no cursor, has each change once while others are written", async () => {
  const t = await boot({ orm: false, override: inMemory });
  const pageLog = t.repository.pageLog.bind(t.repository);
  Object.assign(t.repository, {
    queryLog: undefined,
    pageLog: (filter, { search, limit, offset }) => pageLog(filter, { search, limit, offset }),
  });
  expect(await readWhileWriting(t)).toEqual([2301, 2301, []]);
});
