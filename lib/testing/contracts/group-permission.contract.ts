import assert from 'node:assert/strict';
import type { GroupPermissionRepository, LogFilter } from '../../rbac/storage/group-permission.repository.js';
import { type Contract, FUTURE, LOOKALIKES, PAST, same, times } from './contract.js';
import { ALL, assignment, ASSIGNMENTS, fill, link, LINKS, log, sameRows, write } from './group-permission.fixture.js';

export const groupPermissionContract: Contract<GroupPermissionRepository> = {
  async "loads a user's global and tenant assignments, with all that they reach, at the current revision"(repository) {
    await fill(repository);
    const { revision } = await log(repository, {});
    const snapshot = await repository.loadGrants('1', 'acme');
    sameRows(snapshot.assignments, ASSIGNMENTS.slice(0, 2));
    sameRows(snapshot.links, LINKS.slice(0, 5));
    same(snapshot.revision, revision);
    for (const tenant of [null, 'ACME', 'acme '])
      sameRows((await repository.loadGrants('1', tenant)).assignments, ASSIGNMENTS.slice(0, 1));
    same(await repository.loadGrants('nobody', null), { assignments: [], links: [], revision });
  },

  async 'compares ids exactly, and sorts them by code point'(repository) {
    await fill(repository);
    const ids = [...LOOKALIKES, '😀', 'ｚ'];
    await write(repository, (tx) =>
      repository.saveUserPivot({ add: ids.map((id) => assignment(id, 'base')), remove: [] }, tx),
    );
    await write(repository, (tx) => repository.saveUserPivot({ add: [], remove: [assignment('ann', 'base')] }, tx));
    const filter = { of: { group: ['base'], permission: [] } };
    same(await repository.pageUserIds(filter, ALL), { items: ['0', '00', 'Ann', 'ann ', 'ánn', 'ｚ', '😀'], total: 7 });
    same(await repository.pageUserIds(filter, { search: 'nn', limit: 1, offset: 1 }), { items: ['ann '], total: 3 });
    same((await repository.loadGrants('ann', null)).assignments, []);
  },

  async 'filters links, and takes an empty list to match nothing'(repository) {
    await fill(repository);
    sameRows(await repository.findLinks({}), LINKS);
    sameRows(await repository.findLinks({ groups: ['left', 'base', 'none'] }), [
      link('left', 'base'),
      link('base', 'a.b'),
    ]);
    sameRows(await repository.findLinks({ kind: 'group', names: ['base'] }), LINKS.slice(2, 4));
    sameRows(await repository.findLinks({ kind: 'permission' }), LINKS.slice(4));
    for (const filter of [{ groups: [] }, { groups: ['none'] }, { kind: 'group' as const, names: [] }])
      same(await repository.findLinks(filter), []);
    same(await repository.findDefinitions('group', []), []);
  },

  async 'filters assignments by user, name and time'(repository) {
    await fill(repository);
    sameRows(await repository.findAssignments({}), ASSIGNMENTS);
    sameRows(
      await repository.findAssignments({ userIds: ['1'], of: { group: ['apart'], permission: ['a.*'] } }),
      ASSIGNMENTS.slice(1, 3),
    );
    sameRows(await repository.findAssignments({ liveAt: PAST }), ASSIGNMENTS.slice(0, 3));
    sameRows(await repository.findAssignments({ expiredAt: FUTURE, limit: 1 }), ASSIGNMENTS.slice(3));
    sameRows(await repository.findAssignments({ liveAt: PAST, expiredAt: FUTURE }), ASSIGNMENTS.slice(1, 2));
    for (const filter of [{ userIds: [] }, { of: { group: [], permission: [] } }]) {
      same([await repository.findAssignments(filter), (await repository.pageUserIds(filter, ALL)).total], [[], 0]);
    }
    same(await repository.pageUserIds({}, ALL), { items: ['1', '2'], total: 2 });
  },

  async 'removes before it adds, and only from the tenant named'(repository) {
    await fill(repository);
    const moved = assignment('1', 'top', null, FUTURE);
    await write(repository, (tx) =>
      repository.saveUserPivot({ add: [moved], remove: [assignment('1', 'top'), assignment('1', 'apart')] }, tx),
    );
    await write(repository, (tx) => repository.saveGroupPivot({ add: [], remove: [link('top', 'left')] }, tx));
    sameRows(await repository.findAssignments({}), [moved, ...ASSIGNMENTS.slice(1)]);
    sameRows(await repository.findLinks({}), LINKS.slice(1));
  },

  async 'has links and assignments follow a rename, and go with a delete'(repository) {
    await fill(repository);
    await write(repository, async (tx) => {
      await repository.saveDefinitions(
        'group',
        { add: [], update: [{ name: 'apart', to: { name: 'near', description: 'New' } }], remove: ['left', 'top'] },
        tx,
      );
      await repository.saveDefinitions('permission', { add: [], update: [], remove: ['a.b'] }, tx);
      await repository.saveDefinitions(
        'group',
        { add: [{ name: 'top', description: null }], update: [], remove: [] },
        tx,
      );
    });
    sameRows(await repository.findLinks({}), [link('right', 'base'), link('near', 'a.*')]);
    sameRows(await repository.findAssignments({}), [
      assignment('1', 'a.*', 'acme', FUTURE),
      assignment('1', 'near', 'globex'),
      assignment('2', 'near', null, PAST),
    ]);
    same(await repository.findDefinitions('group', ['near', 'apart']), [{ name: 'near', description: 'New' }]);
  },

  async 'pages definitions by name, and searches with no special characters'(repository) {
    await fill(repository);
    same(await repository.pageDefinitions('group', { search: 't', limit: 2, offset: 3 }), {
      items: [{ name: 'top', description: 'The top 😀' }],
      total: 4,
    });
    for (const search of ['%', '_', '.*'])
      same((await repository.pageDefinitions('group', { ...ALL, search })).total, 0);
  },

  async 'shows a transaction its own writes, and keeps nothing of one that fails'(repository) {
    await fill(repository);
    const before = await repository.readLog(0, 10);
    const failing = write(repository, async (tx, revision) => {
      await repository.saveDefinitions('group', { add: [], update: [], remove: ['top'] }, tx);
      await repository.appendLog({ ...revision, number: revision.number + 1 }, [], tx);
      same(
        [await repository.findDefinitions('group', ['top'], tx), await repository.findLinks({ groups: ['top'] }, tx)],
        [[], []],
      );
      throw new Error('cancelled');
    });
    await assert.rejects(failing, /cancelled/);
    sameRows(await repository.findAssignments({}), ASSIGNMENTS);
    same(await repository.readLog(0, 10), before);
  },

  async 'tells of a commit once, before it returns'(repository) {
    const ends: boolean[] = [];
    const result = await repository.transaction(() => Promise.resolve(ends.length), {
      onEnd: (committed) => ends.push(committed),
    });
    same([result, ends], [0, [true]]);
  },

  async 'gives racing writers one revision each, in an unbroken chain'(repository) {
    const written = await Promise.all(times(10, () => log(repository, {})));
    const [first = 0, ...numbers] = written.map(({ revision }) => revision.number).sort((a, b) => a - b);
    same(
      numbers,
      times(9, (at) => first + at + 1),
    );
    const { entries } = await repository.readLog(first, 100);
    same(entries.filter((entry) => entry.previousStamp === `after ${entry.revision - 2}`).length, 9);
  },

  async 'reads the newest entries of the log, whole'(repository) {
    const full = {
      action: 'user.permission_added' as const,
      actor: 'ann',
      userId: '1',
      tenant: 'acme',
      group: 'g',
      permissions: ['a.b', 'é.*'],
      details: { text: '"😀"', none: null },
    };
    await log(repository, {});
    const { revision, entries } = await log(repository, {}, full, {});
    const read = await repository.readLog(0, 2);
    same([read.revision, read.entries.sort((a, b) => a.position - b.position)], [revision, entries.slice(1)]);
    same(await repository.readLog(revision.number, 10), { revision, entries: [] });
  },

  async 'filters and prunes the log, and keeps the revision'(repository) {
    await log(repository, { userId: 'old', actor: 'ann' });
    const { revision } = await log(
      repository,
      { userId: 'a', at: FUTURE, group: 'g' },
      { userId: 'b', at: FUTURE, permissions: ['x.y'] },
    );
    const users = async (filter: LogFilter, search = ''): Promise<string> =>
      (await repository.pageLog(filter, { ...ALL, search })).items.map(({ userId }) => userId).join();
    const filters = [
      {},
      { userId: 'a' },
      { group: 'g' },
      { actor: 'ann' },
      { actor: 'Ann' },
      { from: FUTURE },
      { to: FUTURE },
    ];
    same(
      [...(await Promise.all(filters.map((filter) => users(filter)))), await users({}, 'x.y')],
      ['b,a,old', 'a', 'a', 'old', '', 'b,a', 'old', 'b'],
    );
    same(await write(repository, (tx) => repository.pruneLog(FUTURE, tx)), 1);
    same([await users({}), (await repository.readLog(0, 1)).revision], ['b,a', revision]);
  },
};
