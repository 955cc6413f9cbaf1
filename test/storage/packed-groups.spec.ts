import { beforeEach, describe, expect, it, jest } from '@jest/globals';
import { KeptGroups } from '../../lib/rbac/grants/kept-groups.js';
import { withPackedLinks } from '../../lib/rbac/storage/packed-links.js';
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

    it('counts every edit by hand at once, in one statement', async () => {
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
        'UPDATE auth_permissions_groups SET group_id = 2',
        'DELETE FROM auth_permissions_groups',
      ]) {
        await run(edit);
        const rows = await run(
          'SELECT name FROM auth_permissions WHERE id IN (SELECT permission_id FROM auth_permissions_groups)',
        );
        t.queries.length = 0;
        expect([edit, await names(), t.queries.length]).toEqual([edit, rows.map(({ name }) => name).sort(), 1]);
      }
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

  it('reads more than a megabyte of names in one statement', async () => {
    await fill(5000, (id) => `${'long'.repeat(60)}.n${id}`);
    t.queries.length = 0;
    expect([(await names()).length, t.queries.length]).toEqual([5000, 1]);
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
