import { once } from 'node:events';
import { get } from 'node:http';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, it, jest } from '@jest/globals';
import { BasePolicy, PolicyFor } from 'nestjs-authz';
import { inMemory } from 'nestjs-authz/testing';
import { BulkReads } from '../../lib/rbac/exports/bulk-reads.js';
import { ENGINES, PLATFORMS, range, temporaryDatabase } from '../support/app.js';
import { authz } from '../support/cli.js';
import { linesOf, recordsOf } from '../support/csv.js';
import { BASE, bootPanel } from '../support/panel.js';
import { Doc, ENTITIES, fillWorkspace } from '../support/workspace.js';

const FILES = ['access', 'assignments', 'audit'];

const LABELS = { root: 'root@example.com', ann: '=HYPERLINK("x")' };
const PEOPLE = Object.entries(LABELS).map(([id, label]) => ({ id, label }));
const userDirectory = {
  useValue: {
    find: async (ids) => PEOPLE.filter(({ id }) => ids.includes(id)),
    search: async () => ({ items: PEOPLE, total: PEOPLE.length }),
  },
};

const fileOf = async (t, name) => (await t.get(`${BASE}/review/${name}`, 'root').expect(200)).text;

/** Has the store answer with batches of users without end, until `each` throws. */
function endless(t, each) {
  t.logs.length = 0;
  const held = { userId: 'x'.repeat(255), kind: 'permission', name: 'a.b', tenant: null, expiresAt: null };
  function* users() {
    for (let at = 0; ; at++) {
      each(at);
      yield range(1000).map(() => ({ assignments: [held] }));
    }
  }
  jest.spyOn(t.app.get(BulkReads), 'snapshot').mockResolvedValue({ users: users() });
}

describe.each(PLATFORMS)('a download on %s', (platform) => {
  it('is a dated CSV file that is not cached, for admins only', async () => {
    const t = await bootPanel({ platform });
    for (const name of FILES) {
      const path = `${BASE}/review/${name}.csv`;
      const { headers, text } = await t.get(path, 'root').expect(200);
      expect(headers).toMatchObject({
        'content-type': 'text/csv; charset=utf-8',
        'content-disposition': expect.stringMatching(
          new RegExp(`^attachment; filename="${name}-\\d{4}-\\d\\d-\\d\\d\\.csv"$`),
        ),
        'cache-control': 'no-store',
        'x-content-type-options': 'nosniff',
        'transfer-encoding': 'chunked',
      });
      expect(recordsOf(text).filter(({ user }) => user === 'ann')[0]).toMatchObject({ group: 'editor' });
      for (const [user, status] of [
        [undefined, 401],
        ['ann', 403],
        ['local', 403],
      ] as const)
        await t.get(path, user).expect(status);
    }
  });

  it('is an error, and no file, if the store cannot be read', async () => {
    const t = await bootPanel({ platform });
    jest.spyOn(t.app.get(BulkReads), 'snapshot').mockRejectedValue(new Error('The database has gone.'));
    const { headers } = await t.get(`${BASE}/review/access.csv`, 'root').expect(500);
    expect(headers['content-disposition']).toBeUndefined();
  });

  it('breaks the connection if it fails halfway, and logs why', async () => {
    const t = await bootPanel({ platform });
    endless(t, (at) => {
      if (at === 3) throw new Error('The database has gone.');
    });
    const response = await fetch(`${t.url}${BASE}/review/assignments.csv`, { headers: { 'x-user': 'root' } });
    await expect(response.text()).rejects.toThrow('terminated');
    expect(t.logs).toEqual([
      expect.stringMatching(/^The download of assignments-.* was broken off: The database has gone\.$/),
    ]);
  });

  it('waits for a slow client, and ends when that leaves', async () => {
    const t = await bootPanel({ platform });
    let made = 0;
    endless(t, (at) => (made = at));
    const untilStill = async () => {
      for (let before = -1; made !== before; await setTimeout(300)) before = made;
    };
    const request = get(`${t.url}${BASE}/review/assignments.csv`, { headers: { 'x-user': 'root' } });
    await once(request, 'response');
    await untilStill();
    await t.read('/review');
    request.destroy();
    await untilStill();
    expect([made < 200, t.logs]).toEqual([true, []]);
  });
});

describe('the downloads', () => {
  it.each(ENGINES)('are what the command writes, also several at once, on %s', async (engine) => {
    const database = await temporaryDatabase(engine);
    const t = await bootPanel({ database });
    const files = await Promise.all(FILES.map((name) => fileOf(t, `${name}.csv`)));
    for (const [at, command] of ['review', 'export --csv', 'audit --csv'].entries())
      expect(files[at]).toBe((await authz(command, { env: { DATABASE_URL: database.url } })).out);
  });

  it("work with an app's own repository", async () => {
    const [usual, own] = [await bootPanel(), await bootPanel({ orm: false, override: inMemory })];
    for (const name of ['access.csv', 'access.csv?tenant=acme&group=admin', 'assignments.csv'])
      expect(await fileOf(own, name)).toBe(await fileOf(usual, name));
    expect(await own.read('/review/access.csv?tenant=globex', 404)).toContain(
      'Nothing is stored for the tenant "globex".',
    );
  });

  it('name users by their labels too, which cannot run as formulas', async () => {
    const t = await bootPanel({ panel: { userDirectory } });
    expect(linesOf(await fileOf(t, 'access.csv?permission=posts.edit'))).toEqual([
      'user,user_label,access,permission,group,through,tenant,expires,resource,row',
      `ann,"'=HYPERLINK(""x"")",granted,posts.edit,editor,editor,,,,`,
      'boss,,granted,posts.edit,editor,owner > editor,,,,',
    ]);
    await (await t.authz.forUser('ann')).addGroup('chief', { actor: 'root' });
    expect(recordsOf(await fileOf(t, 'audit.csv?actor=root@example.com'))).toMatchObject([
      { actor: 'root', actor_label: LABELS.root, user: 'ann', user_label: `'${LABELS.ann}`, group: 'chief' },
    ]);
    expect(recordsOf(await fileOf(t, 'audit.csv?q=group_added&tenant=acme'))).toMatchObject([
      { user: 'local', actor_label: '' },
    ]);
    expect(recordsOf(await fileOf(t, 'access.csv?user=root@example.com')).map(({ user }) => user)).toEqual([
      'root',
      'root',
    ]);
  });

  it('have the shares, also of a tenant that has nothing else', async () => {
    @PolicyFor(Doc, { tenant: 'workspaceId', shares: true })
    class Docs extends BasePolicy {}
    const t = await bootPanel({ orm: { entities: ENTITIES }, providers: [Docs] });
    await fillWorkspace(t.dataSource);
    await t.authz.shares.add(await t.dataSource.manager.findOneByOrFail(Doc, { id: 3 }), {
      user: 'guest',
      as: 'editor',
    });
    expect(linesOf(await fileOf(t, 'access.csv?tenant=globex&user=guest')).slice(1)).toEqual([
      'guest,shared,,editor,[share] > editor,globex,,docs,3',
      'guest,granted,posts.edit,editor,[share] > editor,globex,,docs,3',
    ]);
  });

  it('come back as the page, with what was typed, for a slip in a filter', async () => {
    const t = await bootPanel();
    for (const [query, status, message] of [
      ['access.csv?group=editr', 400, 'There is no group "editr". Did you mean "editor"?'],
      ['access.csv?permission=psots.edit', 400, 'There is no permission "psots.edit".'],
      ['access.csv?tenant=Acme', 404, 'Nothing is stored for the tenant "Acme". Did you mean "acme"?'],
      ['access.csv?user=anne', 404, 'Nothing is assigned to "anne" or shared with them.'],
      ['access.csv?user=anne&tenant=acme', 404, 'or shared with them that counts in this tenant.'],
      ['audit.csv?from=soon', 400, '"soon" is not a usable time.'],
    ] as const)
      expect(await t.read(`/review/${query}`, status)).toContain(message);
    const { text } = await t.get(`${BASE}/review/access.csv?tenant=Acme`, 'root');
    expect([text.match(/value="Acme"/g), text.includes(`action="${BASE}/review/access.csv"`)]).toEqual([
      ['value="Acme"'],
      true,
    ]);
  });
});
