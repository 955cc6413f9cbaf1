import { type RepositoryWith, requireFeature } from '../../rbac/storage/features.js';
import type { GroupPermissionRepository } from '../../rbac/storage/group-permission.repository.js';
import type { Assignment, Link } from '../../rbac/storage/records.js';
import { type Contract, FUTURE, PAST, same } from './contract.js';
import { ALL, assignment, ASSIGNMENTS, fill, link, LINKS, sameRows, write } from './group-permission.fixture.js';

const OF_GROUPS = [link('base', 'a.*'), link('apart', 'a.b')].map((it): Link<'denial'> => ({ ...it, kind: 'denial' }));

const OF_USERS = [
  assignment('1', 'a.b', 'globex', FUTURE),
  assignment('1', 'a.*', null, PAST),
  assignment('3', 'a.b'),
].map((it): Assignment<'denial'> => ({ ...it, kind: 'denial' }));

async function filled(given: GroupPermissionRepository): Promise<RepositoryWith<'denials'>> {
  const repository = requireFeature(given, 'denials');
  await fill(repository);
  await write(repository, async (tx) => {
    await repository.saveGroupDenials({ add: OF_GROUPS, remove: [] }, tx);
    await repository.saveUserDenials({ add: OF_USERS, remove: [] }, tx);
  });
  return repository;
}

export const denialContract: Contract<GroupPermissionRepository> = {
  async "loads a user's global and tenant denials, and those of every group that is reached"(given) {
    const repository = await filled(given);
    const { userDenials = [], groupDenials = [] } = await repository.loadGrants('1', 'globex');
    sameRows(groupDenials, OF_GROUPS);
    sameRows(
      userDenials.filter(({ expiresAt }) => Number(expiresAt) !== Number(PAST)),
      OF_USERS.slice(0, 1),
    );
    const elsewhere = await repository.loadGrants('1', 'acme');
    sameRows(elsewhere.groupDenials ?? [], OF_GROUPS.slice(0, 1));
    same(elsewhere.userDenials?.filter(({ tenant }) => tenant !== null) ?? [], []);
  },

  async 'keeps denials apart from grants'(given) {
    const repository = await filled(given);
    sameRows(await repository.findLinks({}), LINKS);
    sameRows(await repository.findAssignments({}), ASSIGNMENTS);
    same((await repository.pageUserIds({}, ALL)).items, ['1', '2']);
    same((await repository.loadGrants('3', null)).assignments, []);
  },

  async 'filters and removes denials'(given) {
    const repository = await filled(given);
    sameRows(await repository.findGroupDenials({ names: ['a.b'] }), OF_GROUPS.slice(1));
    sameRows(await repository.findGroupDenials({ groups: ['base', 'top'] }), OF_GROUPS.slice(0, 1));
    sameRows(await repository.findUserDenials({ userIds: ['1'], liveAt: new Date() }), OF_USERS.slice(0, 1));
    sameRows(await repository.findUserDenials({ of: { group: [], permission: ['a.*'] } }), OF_USERS.slice(1, 2));
    await write(repository, async (tx) => {
      await repository.saveGroupDenials({ add: [], remove: OF_GROUPS.slice(1) }, tx);
      await repository.saveUserDenials({ add: [], remove: OF_USERS.slice(1) }, tx);
    });
    sameRows(await repository.findGroupDenials({}), OF_GROUPS.slice(0, 1));
    sameRows(await repository.findUserDenials({}), OF_USERS.slice(0, 1));
  },

  async 'has denials follow a rename'(given) {
    const repository = await filled(given);
    await write(repository, async (tx) => {
      for (const [kind, name, to] of [
        ['permission', 'a.b', 'a.c'],
        ['group', 'apart', 'away'],
      ] as const)
        await repository.saveDefinitions(
          kind,
          { add: [], update: [{ name, to: { name: to, description: null } }], remove: [] },
          tx,
        );
    });
    same(await repository.findGroupDenials({ names: ['a.c'] }), [{ group: 'away', kind: 'denial', name: 'a.c' }]);
    same((await repository.findUserDenials({ userIds: ['3'] }))[0]?.name, 'a.c');
  },

  async 'leaves out the assignments that a live denial or denying group beats, globally or in their tenant'(given) {
    const repository = await filled(given);
    const unless = (group: string[], denial: string[]): Promise<Assignment[]> =>
      repository.findAssignments({ liveAt: new Date(), unless: { group, denial } });
    sameRows(await unless([], ['a.b', 'a.*']), ASSIGNMENTS.slice(0, 2));
    sameRows(await unless(['apart'], []), ASSIGNMENTS.slice(0, 2));
    sameRows(await unless(['top'], []), []);
    same((await repository.pageUserIds({ liveAt: new Date(), unless: { group: ['top'], denial: [] } }, ALL)).total, 0);
  },
};
