import { describe, expect, it } from '@jest/globals';
import { boot, ENGINES, range, temporaryDatabase } from '../support/app.js';

describe.each(ENGINES)('racing writers on %s', (engine) => {
  async function instances() {
    const database = await temporaryDatabase(engine);
    const apps = await Promise.all(range(3).map(() => boot({ database })));
    return { ...apps[0], on: (at) => apps[at % apps.length].authz };
  }

  it('boot together on an empty database and migrate it once', async () => {
    const { dataSource } = await instances();
    expect(await dataSource.query('SELECT name FROM auth_migrations')).toHaveLength(2);
    expect(await dataSource.query('SELECT id FROM auth_revision')).toHaveLength(1);
  });

  it('lose none of their writes, and give each its own revision', async () => {
    const { authz, on } = await instances();
    await Promise.all(range(40).map(async (at) => (await on(at).forUser(1)).addPermission(`p${at}.*`)));
    expect((await authz.forUser(1)).getPermissions()).toHaveLength(40);
    const { items } = await authz.audit.list({ userId: 1 });
    expect(items.map(({ revision }) => revision).reverse()).toEqual(range(40).map((at) => at + 1));
  });

  it('all succeed at the same write, which happens once', async () => {
    const { authz, on } = await instances();
    await Promise.all(range(9).map((at) => on(at).groups.create('a')));
    await Promise.all(range(9).map((at) => on(at).definitions.apply({ users: { 1: { groups: ['a'] } } })));
    expect((await authz.audit.list()).items.map(({ action }) => action)).toEqual(['user.group_added', 'group.created']);
  });

  it("leave one sync's set, never a mixture", async () => {
    const { authz, on } = await instances();
    const sets = range(12).map((at) => [`a${at}.*`, `b${at}.*`]);
    await Promise.all(sets.map(async (set, at) => (await on(at).forUser(1)).syncPermissions(set)));
    expect(sets).toContainEqual((await authz.forUser(1)).getPermissions());
  });

  it('are not undone by a neighbour that fails', async () => {
    const { authz } = await instances();
    const outcomes = await Promise.allSettled(
      range(20).map((at) => authz.groups.create(`g${at}`, { permissions: at % 2 ? ['no.such'] : [] })),
    );
    expect(outcomes.map(({ status }) => status)).toEqual(range(20).map((at) => (at % 2 ? 'rejected' : 'fulfilled')));
    expect((await authz.groups.list()).total).toBe(10);
  });

  it('cannot close a cycle between them', async () => {
    const { authz, on } = await instances();
    for (const round of range(8)) {
      const ring = range(3).map((at) => `g${round}-${at}`);
      for (const group of ring) await authz.groups.create(group);
      const outcomes = await Promise.allSettled(
        ring.map((group, at) => on(at).groups.include(group, ring[(at + 1) % 3])),
      );
      expect(outcomes.flatMap((outcome) => (outcome.status === 'rejected' ? [outcome.reason.code] : []))).toEqual([
        'hierarchy_cycle',
      ]);
    }
  });
});
