import { type RepositoryWith, requireFeature } from '../../rbac/storage/features.js';
import type { GroupPermissionRepository } from '../../rbac/storage/group-permission.repository.js';
import type { Definition } from '../../rbac/storage/records.js';
import { type Contract, same } from './contract.js';
import { ALL, assignment, ASSIGNMENTS, fill, link, LINKS, log, sameRows, write } from './group-permission.fixture.js';

const LONGEST = `@${'n'.repeat(254)}@${'T'.repeat(255)}`;
const KEYS = ['@own@acme', '@own@Acme', '@team@acme', LONGEST];
const OWN_LINKS = [link('@team@acme', '@own@acme'), link('@own@acme', 'base'), link('@own@Acme', 'a.*')];
const MEMBERS = [assignment('7', '@team', 'acme'), assignment('7', '@own', 'Acme')];

const namesOf = (definitions: Definition[]): string[] => definitions.map(({ name }) => name);

async function filled(given: GroupPermissionRepository): Promise<RepositoryWith<"tenants' groups">> {
  const repository = requireFeature(given, "tenants' groups");
  await fill(repository);
  await write(repository, async (tx) => {
    const add = KEYS.map((name) => ({ name, description: null }));
    await repository.saveDefinitions('group', { add, update: [], remove: [] }, tx);
    await repository.saveGroupPivot({ add: OWN_LINKS, remove: [] }, tx);
    await repository.saveUserPivot({ add: MEMBERS, remove: [] }, tx);
  });
  return repository;
}

export const tenantGroupContract: Contract<GroupPermissionRepository> = {
  async "loads a tenant's own groups with all that they reach, and no other tenant's of the same name"(given) {
    const repository = await filled(given);
    const snapshot = await repository.loadGrants('7', 'acme');
    sameRows(snapshot.assignments, MEMBERS.slice(0, 1));
    sameRows(snapshot.links, [...OWN_LINKS.slice(0, 2), link('base', 'a.b')]);
    sameRows((await repository.loadGrants('7', 'Acme')).links, OWN_LINKS.slice(2));
  },

  async "shows tenants' groups only to a read that asks for them"(given) {
    const repository = await filled(given);
    const global = ['apart', 'base', 'left', 'right', 'top'];
    same(namesOf(await repository.findDefinitions('group')).sort(), global);
    same(namesOf((await repository.pageDefinitions('group', ALL)).items), global);
    sameRows(await repository.findLinks({}), LINKS);
    same(namesOf(await repository.findDefinitions('group', [LONGEST, '@own@ACME', '@own'])), [LONGEST]);
    same(namesOf(await repository.findTenantGroups(['acme', 'none'])).sort(), ['@own@acme', '@team@acme']);
    same(namesOf(await repository.findTenantGroups()).sort(), KEYS.toSorted());
    same(namesOf((await repository.pageGroupsIn('Acme', ALL)).items), ['@own', ...global]);
    same(namesOf((await repository.pageGroupsIn('acme', { ...ALL, search: 'e' })).items), ['@team', 'base', 'left']);
    sameRows(await repository.findLinks({ kind: 'permission', names: ['a.*'] }), [
      link('apart', 'a.*'),
      ...OWN_LINKS.slice(2),
    ]);
  },

  async 'filters assignments and the log by tenant'(given) {
    const repository = await filled(given);
    sameRows(
      await repository.findAssignments({ of: { group: ['@own@Acme', '@own@acme'], permission: [] } }),
      MEMBERS.slice(1),
    );
    sameRows(await repository.findAssignments({ userIds: ['1'], tenants: [null, 'acme'] }), ASSIGNMENTS.slice(0, 2));
    same(await repository.pageUserIds({ tenants: ['acme'] }, ALL), { items: ['1', '7'], total: 2 });
    same(await repository.pageTenants({ userIds: ['1'] }, ALL), { items: ['acme', 'globex'], total: 2 });
    same(await repository.pageTenants({}, { ...ALL, search: 'cm', limit: 1 }), { items: ['Acme'], total: 2 });
    const { entries } = await log(repository, { tenant: 'acme' }, { tenant: 'Acme' }, {});
    same((await repository.pageLog({ tenant: 'acme' }, ALL)).items, entries.slice(0, 1));
  },

  async "renames and removes one tenant's group alone"(given) {
    const repository = await filled(given);
    const update = [{ name: '@team@acme', to: { name: '@crew@acme', description: null } }];
    await write(repository, (tx) =>
      repository.saveDefinitions('group', { add: [], update, remove: ['@own@acme'] }, tx),
    );
    sameRows(await repository.findAssignments({ userIds: ['7'] }), [
      assignment('7', '@crew', 'acme'),
      ...MEMBERS.slice(1),
    ]);
    sameRows(await repository.findLinks({ groups: [...KEYS, '@crew@acme'] }), OWN_LINKS.slice(2));
  },
};
