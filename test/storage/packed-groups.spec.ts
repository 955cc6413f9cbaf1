import { beforeEach, describe, expect, it, jest } from '@jest/globals';
import { KeptGroups } from '../../lib/rbac/grants/kept-groups.js';
import { withPackedLinks } from '../../lib/rbac/storage/packed-links.js';
import { DigestedGroups } from '../../lib/typeorm/rbac/digested-groups.js';
import { isWhole } from '../../lib/typeorm/rbac/packed-permissions.js';
import { ENGINES, range, sharedApp } from '../support/app.js';

describe.each(ENGINES)('groups that are read as one text, on %s', (engine) => {
  const t = sharedApp(engine);
  const run = (statement) => t.dataSource.query(statement);
  const rename = (id, name) =>
    t.dataSource.query(`UPDATE auth_permissions SET name = ${engine === 'postgres' ? '$1' : '?'} WHERE id = ${id}`, [
      name,
    ]);
  const names = async () => (await t.authz.forUser(7)).toJSON().permissions;
  async function fill(size, nameOf = (id) => `p.n${id}`) {
    const ids = range(size + 4).map((at) => at + 1);
    await run(`INSERT INTO auth_groups (id, name) VALUES (1, 'big'), (2, 'empty')`);
    await run(`INSERT INTO auth_permissions (id, name) VALUES ${ids.map((id) => `(${id}, '${nameOf(id)}')`).join()}`);
    await run(
      `INSERT INTO auth_permissions_groups VALUES ${ids
        .slice(2, -2)
        .map((id) => `(1, ${id})`)
        .join()}`,
    );
    await run(`INSERT INTO auth_groups_users (user_id, group_id) VALUES ('7', 1), ('7', 2)`);
  }

  describe.each([5, 300])('with %i permissions', (size) => {
    beforeEach(() => fill(size));

    it('counts every edit by hand at once, and takes one statement while nothing changes', async () => {
      for (const edit of [
        'SELECT 1',
        'INSERT INTO auth_permissions_groups VALUES (1, 1)',
        'DELETE FROM auth_permissions_groups WHERE permission_id = 1',
        // The count and the sum of the ids stay the same.
        'UPDATE auth_permissions_groups SET permission_id = permission_id + CASE permission_id WHEN 3 THEN -1 WHEN ' +
          `${size + 2} THEN 1 ELSE 0 END`,
        `UPDATE auth_permissions SET name = 'q.n4' WHERE id = 4`,
        // A name passes to a row that the group does not hold.
        `UPDATE auth_permissions SET name = 'other.name' WHERE id = 5`,
        `UPDATE auth_permissions SET name = 'p.n5' WHERE id = 1`,
        'DELETE FROM auth_permissions WHERE id = 6',
        // Back to a digest that is known.
        'INSERT INTO auth_permissions_groups VALUES (1, 1)',
        'DELETE FROM auth_permissions_groups WHERE permission_id = 1',
        'UPDATE auth_permissions_groups SET group_id = 2',
        'DELETE FROM auth_permissions_groups',
      ]) {
        await run(edit);
        const rows = await run(
          'SELECT name FROM auth_permissions WHERE id IN (SELECT permission_id FROM auth_permissions_groups)',
        );
        const expected = rows.map(({ name }) => name).sort();
        t.queries.length = 0;
        expect([edit, await names()]).toEqual([edit, expected]);
        expect(t.queries.length).toBeLessThanOrEqual(size > 200 && engine !== 'sqlite' ? 2 : 1);
        t.queries.length = 0;
        expect([edit, await names(), t.queries.length]).toEqual([edit, expected, 1]);
      }
    });

    it('counts a swap of two names, of which the group holds one', async () => {
      expect(await names()).toContain('p.n3');
      await rename(3, 'aside');
      await rename(1, 'p.n3');
      await rename(3, 'p.n1');
      const user = await t.authz.forUser(7);
      expect([user.can('p.n1'), user.can('p.n3')]).toEqual([true, false]);
    });

    it('counts an include that is added by hand to a group whose permissions are unchanged', async () => {
      await run(`INSERT INTO auth_groups (id, name) VALUES (3, 'third')`);
      expect((await t.authz.forUser(7)).inGroup('third')).toBe(false);
      await run('INSERT INTO auth_groups_groups VALUES (1, 3)');
      expect((await t.authz.forUser(7)).inGroup('third')).toBe(true);
    });

    it.each(['a.b,c.d', 'a.b c.d', 'a.b\nc.d', 'a.b\x1fc.d', 'a.b\x1f4 c.d'])(
      'never takes %j for two names',
      async (name) => {
        await rename(3, name);
        const user = await t.authz.forUser(7);
        expect([user.can('a.b'), user.can('c.d'), (await names()).length]).toEqual([false, false, size - 1]);
        const { links } = await t.repository.loadGrants('7', null);
        expect(links).toHaveLength(size);
        expect(links).toContainEqual({ group: 'big', kind: 'permission', name });
      },
    );
  });

  it('reads more than a megabyte of names as one text, and sees a change at its end', async () => {
    await fill(5000, (id) => `${'long'.repeat(60)}.n${id}`);
    t.queries.length = 0;
    expect([(await names()).length, t.queries.length]).toEqual([5000, engine === 'sqlite' ? 1 : 2]);
    await rename(5002, 'z.last');
    expect((await names()).at(-1)).toBe('z.last');
  });

  it('knows a large group again whose names are not ASCII, also in a tenant and among resolved groups', async () => {
    await fill(300, (id) => `é😀.n${id}`);
    const { links } = await t.repository.loadGrants('7', null);
    for (const count of [1, 40]) {
      t.queries.length = 0;
      const again = await t.repository.loadGrantsWithGroups!('8', 'acme', [...range(count).map(String), 'big']);
      expect([again.links, t.queries.length]).toEqual([links, 1]);
    }
    expect(links).toHaveLength(300);
  });

  it('takes nothing from its first statement when it has to ask for the text', async () => {
    await fill(300, (id) => `twice.n${id}`);
    const revoking = { afterQuery: () => (t.dataSource.subscribers.pop(), run('DELETE FROM auth_groups_users')) };
    t.dataSource.subscribers.push(revoking);
    const { assignments, links } = await t.repository.loadGrants('7', null);
    expect([assignments.length, links.length]).toEqual(engine === 'sqlite' ? [2, 300] : [0, 0]);
  });

  it("goes by the links that an app's wrapper of loadGrants has changed", async () => {
    await fill(2);
    const load = t.repository.loadGrants.bind(t.repository);
    for (const change of [(snapshot) => (snapshot.links.length = 0), (snapshot) => (snapshot.links = [])]) {
      expect(await names()).toEqual(['p.n3', 'p.n4']);
      const spy = jest.spyOn(t.repository, 'loadGrants').mockImplementation(async (...args) => {
        const snapshot = await load(...args);
        change(snapshot);
        return snapshot;
      });
      expect(await names().finally(() => spy.mockRestore())).toEqual([]);
    }
  });
});

describe('the text of a group', () => {
  it.each(['n2|a.b|c.*|', 'i1|12|2|1 a.b|12 c.d|'])('is not whole if %s is cut anywhere', (shown) => {
    const text = shown.replaceAll('|', '\x1f');
    const whole = range(text.length + 1).filter((length) => length > 0 && isWhole(text.slice(0, length)));
    expect([whole, isWhole(null)]).toEqual([[text.length], false]);
  });

  it('is kept under its digest only if it is whole, and the oldest make room', () => {
    const digested = new DigestedGroups(20);
    const learn = (shown) => digested.learn(shown.replaceAll('|', '\x1f')).replaceAll('\x1f', '|');
    expect([learn('d0i1|2|2|1 a.b|'), learn('d0'), learn('n1|a.b|')]).toEqual(['d0i1|2|2|1 a.b|', 'd0', 'n1|a.b|']);
    expect(digested.textOf('d0')).toBeUndefined();
    for (const digest of ['d1', 'd2', 'd2', 'd3']) expect(learn(`${digest}i1|2|2|1 a.b|2 c.d|`)).toBe('n1|c.d|');
    expect(['d1', 'd2', 'd3'].filter((digest) => digested.textOf(digest))).toEqual(['d2', 'd3']);
  });

  it('is compiled once while it stays the same, and only so many are kept', () => {
    const kept = new KeptGroups(10_000);
    const names = jest.fn(() => ['a.b']);
    const load = (group) => {
      const packed = { links: [], groups: [{ group, text: 'a.b', names }] };
      return kept.grantsOf(withPackedLinks({ assignments: [], revision: null }, packed), [group]);
    };
    const first = load('first');
    expect([load('first').covers('a.b'), names.mock.calls.length]).toEqual([true, 1]);
    for (const at of range(30)) expect(load(`group${at}`).covers('a.b')).toBe(true);
    expect([load('first').covers('a.b'), first.covers('a.b'), names.mock.calls.length]).toEqual([true, true, 32]);
  });
});
