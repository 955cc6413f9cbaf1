import { describe, expect, it } from '@jest/globals';
import { allowWhere, holds, noneOf, PolicyFor } from 'nestjs-authz';
import { FakeGateService, fakeUser, inMemory } from 'nestjs-authz/testing';
import { boot, describeServers, latch, range, rolledBack, temporaryDatabase } from '../support/app.js';
import { Doc, ENTITIES, fillWorkspace, idsOf, Project } from '../support/workspace.js';

const HOLDS = allowWhere(() => holds('docs.view'));
const IN_OPEN_PROJECT = allowWhere(() => ({ project: { state: 'open' } }));

async function start(view, setup: any = {}) {
  const t = await boot({ ...setup, orm: { entities: ENTITIES, ...setup.orm } });
  await fillWorkspace(t.dataSource);
  t.gate.policy(Doc, { view }, { tenant: 'workspaceId' });
  await t.authz.definitions.apply({
    groups: { reader: { permissions: ['docs.view'] }, out: { denies: ['docs.*'] } },
    users: { 1: { groups: ['reader'] } },
  });
  const docs = await t.dataSource.manager.find(Doc, { order: { id: 'ASC' } });
  /** The ids on which a filter and a list agree. */
  const seenBy = async (options) => {
    const gate = t.gate.with(options);
    const query = (options.manager ?? t.dataSource).createQueryBuilder(Doc, 'doc').orderBy('doc.id');
    const listed = idsOf(await (await gate.scope('view', query)).getMany());
    expect(idsOf(await gate.filter('view', docs))).toEqual(listed);
    return listed;
  };
  return { ...t, docs, seenBy };
}

describe('holds()', () => {
  it.each([
    ['with the cache on', { authz: { cache: { enabled: true, maxStalenessMs: 1e6 } } }],
    ['on the in-memory repository', { override: inMemory }],
  ])("follows a denial in another tenant than the question's at once, %s", async (_, setup) => {
    const t = await start(HOLDS, setup);
    const inAcme = await t.authz.forUser(1, { tenant: 'acme' });
    expect(await t.seenBy({ user: 1 })).toEqual([1, 2, 3, 4, 5]);
    await inAcme.addGroup('out');
    expect(await t.seenBy({ user: 1 })).toEqual([3, 5]);
    await inAcme.removeGroup('out');
    expect(await t.seenBy({ user: 1 })).toEqual([1, 2, 3, 4, 5]);

    const { groups } = t.authz.forTenant('globex');
    await groups.create('@team');
    await (await t.authz.forUser(1, { tenant: 'globex' })).addGroup('@team');
    expect(await t.seenBy({ user: 1 })).toEqual([1, 2, 3, 4, 5]);
    await groups.deny('@team', 'docs.view');
    expect(await t.seenBy({ user: 1 })).toEqual([1, 2, 4, 5]);
  });

  it("counts resolved groups, less the user's stored denials", async () => {
    const t = await start(HOLDS, { authz: { resolveGroups: (user) => user.role } });
    const user = { id: 2, role: 'reader' };
    await (await t.authz.forUser(2, { tenant: 'globex' })).addGroup('out');
    expect([
      await t.seenBy({ user }),
      await t.seenBy({ user, tenant: 'acme' }),
      await t.seenBy({ user, tenant: 'globex' }),
      await t.seenBy({ user: { id: 2 } }),
    ]).toEqual([[1, 2, 4, 5], [1, 2, 4], [], []]);
  });

  it('sees a denial that the transaction has written, and forgets it with the rollback', async () => {
    const t = await start(HOLDS, { authz: { cache: { enabled: true, maxStalenessMs: 1e6 } } });
    const inAcme = await t.authz.forUser(1, { tenant: 'acme' });
    expect(await t.seenBy({ user: 1 })).toHaveLength(5);
    await rolledBack(t.dataSource, async (manager) => {
      await inAcme.addGroup('out', { manager });
      expect(await t.seenBy({ user: 1, manager })).toEqual([3, 5]);
    });
    expect(await t.seenBy({ user: 1 })).toHaveLength(5);
  });
});

describe('with the query cache always on', () => {
  const orm = { cache: { alwaysEnabled: true, duration: 1e6 } };

  it('each user gets their own list', async () => {
    const t = await start(
      allowWhere((user) => user && { ownerId: user.id }),
      { orm },
    );
    const lists: unknown[] = [];
    for (const user of [1, 2, null, 1]) lists.push(await t.seenBy({ user }));
    expect(lists).toEqual([[1], [2, 3], [], [1]]);
  });

  it('a check reads a relation anew', async () => {
    const t = await start(IN_OPEN_PROJECT, { orm });
    expect(await t.gate.allows('view', t.docs[0])).toBe(true);
    await t.dataSource.manager.update(Project, 1, { state: 'closed' });
    expect(await t.gate.allows('view', t.docs[0])).toBe(false);
  });
});

it('decisions$ reports each row of a filter with its reason, which takes no more queries', async () => {
  const t = await start(IN_OPEN_PROJECT);
  const decisions: any[] = [];
  t.gate.decisions$.subscribe((it) => decisions.push(it));
  const { length } = t.queries;
  expect([idsOf(await t.gate.filter('view', t.docs)), t.queries.length - length]).toEqual([[1, 2], 1]);
  expect(decisions).toMatchObject(
    t.docs.map((doc) => ({ args: [doc], allowed: doc.id < 3, reason: expect.stringContaining('project has') })),
  );
});

describeServers('on %s', (engine) => {
  it.each(['with', 'without'])(
    '30 transactions on a pool of 10 each check across a relation, %s their manager',
    async (mode) => {
      const t = await start(IN_OPEN_PROJECT, { database: await temporaryDatabase(engine), orm: { poolSize: 10 } });
      const full = latch();
      let open = 0;
      const check = async (manager) => {
        if (++open === 10) full.open();
        await full.opened;
        return t.gate.with({ user: 1, ...(mode === 'with' && { manager }) }).allows('view', t.docs[0]);
      };
      expect(await Promise.all(range(30).map(() => t.dataSource.transaction(check)))).toEqual(
        range(30).map(() => true),
      );
    },
  );
});

it('a to-many condition denies a row with no key, however it is negated', async () => {
  const t = await start(HOLDS);
  t.gate.policy(Project, {
    some: allowWhere(() => ({ members: { some: true } })),
    none: allowWhere(() => ({ members: { none: true } })),
    noneOf: allowWhere(() => noneOf({ members: { some: true } })),
  });
  const rows = [[], [{ id: 1 }]].map((members) => Object.assign(new Project(), { members }));
  const denied = { some: false, none: false, noneOf: false };
  expect(await t.gate.permitted(rows, Object.keys(denied))).toEqual([denied, denied]);
});

it("an entity's condition can be tested with a fake user and no database", async () => {
  @PolicyFor(Doc)
  class Docs {
    view = allowWhere((user) => user && { ownerId: user.id, project: holds('docs.view') });
  }
  const { gate } = await boot({ orm: false, override: inMemory, providers: [Docs] });
  const doc = Object.assign(new Doc(), { ownerId: 7, project: new Project() });
  const users = [fakeUser({ id: 7, permissions: ['docs.*'] }), fakeUser({ id: 7 }), null];
  expect(await Promise.all(users.map((user) => gate.forUser(user).allows('view', doc)))).toEqual([true, false, false]);
});

it('the fake Gate answers for many rows and for changes as it does for one', async () => {
  const fake = new FakeGateService({ view: (doc) => doc.id !== 2, update: (_doc, changes) => !changes?.state });
  const docs = [1, 2].map((id) => Object.assign(new Doc(), { id }));
  expect(await fake.filter('view', docs)).toEqual([docs[0]]);
  expect(await fake.permitted(docs, ['view', 'other'])).toEqual([
    { view: true, other: false },
    { view: false, other: false },
  ]);
  const [list, one] = [await fake.redact('view', docs), await fake.redact('view', docs[0])];
  expect([list, one, one === docs[0]]).toStrictEqual([[docs[0]], docs[0], false]);
  await expect(fake.redact('view', docs[1])).rejects.toMatchObject({ status: 403 });
  await expect(fake.authorizeChange('update', docs[0], { state: 'x' })).rejects.toMatchObject({ status: 403 });
  await fake.with({ user: 7 }).authorizeChange('update', docs[0], { ownerId: 1 });
  expect(fake.calls.at(-1)).toEqual({ user: 7, ability: 'update', args: [docs[0], { ownerId: 1 }] });
});
