import { expect, jest } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import fc from 'fast-check';
import { RequireGroup, RequirePermission } from 'nestjs-authz';
import { createChecker } from 'nestjs-authz/client';
import { emptyStore, factsOf, modelOf, onLibrary, onModel, storedFacts } from './model-steps.js';
import { covers, keyOf, nameOf, overlaps, tenantOf } from './naive-model.js';

let start = Date.UTC(2030, 0, 1);
const USERS = ['1', 'ann'];
const TENANTS = [null, 'acme', 'ACME'];
const GLOBAL = ['g1', 'g2', 'g3', 'g4'];
const OWN = ['@g1', '@t2', '@t3'];
const GROUPS = [...GLOBAL, ...OWN];
const PERMISSIONS = ['a.b', 'a.b.c', 'ab.c', 'x.y', 'a.*', 'a.b.*', '*'];
const ASKED = [...PERMISSIONS, 'a.z'];

const BASICS = {
  permissions: ['a.b', 'a.b.c', 'x.y', 'a.*', 'a.b.*'],
  groups: { g1: { permissions: ['a.*'] }, g2: { permissions: ['x.y'] }, g3: { denies: ['a.b.*'] } },
  tenants: {
    acme: { groups: { '@g1': { permissions: ['a.b'] }, '@t2': { includes: ['g2'] } } },
    ACME: { groups: { '@g1': { denies: ['x.y'] }, '@t2': { permissions: ['a.b.c'] } } },
  },
  users: { ann: { groups: ['g1', { name: 'g3', tenant: 'acme' }, { name: '@g1', tenant: 'ACME' }] } },
};

/** A route for each permission and each group. */
@Controller()
class Routes {}
const RULES = [...ASKED.map((name) => RequirePermission(name)), ...GROUPS.map((name) => RequireGroup(name))];
for (const [at, rule] of RULES.entries()) {
  const descriptor = { value() {} };
  Object.defineProperty(Routes.prototype, `rule${at}`, descriptor);
  for (const decorate of [rule, Get(`rule/${at}`)]) decorate(Routes.prototype, `rule${at}`, descriptor);
}

/** What an app needs for `replay`. */
export const REPLAYING = {
  controllers: [Routes],
  authz: { resolveTenant: (context) => context.switchToHttp().getRequest().query.tenant },
};

const one = (values) => fc.constantFrom<any>(...values);
const some = (values) => fc.uniqueArray(one(values), { minLength: 1, maxLength: 2 });

function stepsIn(tenant) {
  const step = (weight, ops, kind, rest) => ({
    weight,
    arbitrary: fc.record({ op: one(ops), kind: one([kind]), tenant: one([tenant]), ...rest }),
  });
  const [written, usable] = tenant === null ? [GLOBAL, GLOBAL] : [OWN, GROUPS];
  const edits = ['create', 'delete', 'rename', 'rename'];
  const plain = one(['add', 'add', 'remove']);
  const mode = one(['add', 'add', 'add', 'remove', 'sync']);
  const group = one(written);
  const user = { userId: one(USERS), expiry: one([undefined, undefined, undefined, null, 0, 1, 2, 5]) };
  const denied = some([...PERMISSIONS.slice(0, -1), ...PERMISSIONS]);
  return [
    step(8, ['create', 'delete', 'delete', ...edits], 'group', { name: group, to: group }),
    step(4, edits, 'permission', { name: one(PERMISSIONS.slice(0, 5)), to: one(PERMISSIONS.slice(0, 5)) }),
    step(6, ['link'], 'group', { mode: plain, group, names: some(usable) }),
    step(6, ['link'], 'permission', { mode, group, names: some(PERMISSIONS) }),
    step(3, ['link'], 'denial', { mode: plain, group, names: denied }),
    step(12, ['assign'], 'group', { mode, ...user, names: some(usable) }),
    step(4, ['assign'], 'permission', { mode, ...user, names: some(PERMISSIONS) }),
    step(4, ['assign'], 'denial', { mode: plain, ...user, names: denied }),
    step(1, tenant === null ? ['removeUser'] : ['removeUser', 'removeUser', 'removeTenant'], null, user),
    step(3, ['tick'], null, {}),
    // A tenant's name outside it, or a global group written by a tenant.
    tenant === null
      ? step(1, ['assign', 'link'], 'group', {
          misplaced: one([true]),
          mode: one(['add']),
          ...user,
          group,
          names: some(OWN),
        })
      : step(1, ['link', 'delete', 'rename'], 'group', {
          misplaced: one([true]),
          mode: one(['add']),
          group: one(GLOBAL),
          names: some(GROUPS),
          name: one(GLOBAL),
          to: one(GROUPS),
        }),
  ];
}

/** Random writes, with the clock ticking between some of them. */
export const histories = fc.array(fc.oneof(...[null, ...TENANTS].flatMap(stepsIn)) as fc.Arbitrary<any>, {
  minLength: 25,
  maxLength: 60,
  size: 'max',
});

/** The same step on the library and on the model. */
async function perform(authz, model, { expiry, ...rest }) {
  const step: any = { ...rest, expiresAt: typeof expiry === 'number' ? model.now + expiry : expiry };
  if (step.op === 'tick') return void model.now++;
  const user = step.op === 'assign' && (await authz.forUser(step.userId, { tenant: step.tenant }));
  const code = await onLibrary(authz, step, user).catch((error) => {
    if (error.name !== 'AuthzError') throw error;
    return error.code;
  });
  expect({ step, code }).toEqual({ step, code: step.misplaced ? expect.any(String) : onModel(model, step) });
  if (user) expectAgreement(user, model);
}

/** Any true chain will do: it starts at the user, follows includes, and ends where the grant or denial is held. */
function isExplained(user, model, name) {
  const [id, tenant] = [user.id, user.tenant ?? null];
  const { allowed, grant, denial, via } = user.explain(name);
  const holds = (at, kind) =>
    at === 0 ? model.held(id, tenant, kind) : model.linked(keyOf(via[at - 1], tenant), kind);
  const leadsTo = (kind, end) =>
    via.every((group, at) => holds(at, 'group').includes(keyOf(group, tenant))) &&
    holds(via.length, kind).includes(end);
  if (allowed !== model.can(id, tenant, name)) return false;
  if (allowed) return covers(grant, name) && leadsTo('permission', grant);
  if (denial === undefined) return !model.isGranted(id, tenant, name);
  return overlaps(denial, name) && leadsTo('denial', denial);
}

function expectAgreement(user, model) {
  const [id, tenant] = [user.id, user.tenant ?? null];
  const [groups, permissions, denials] = [
    model.groupsOf(id, tenant),
    model.grantsOf(id, tenant),
    model.denialsOf(id, tenant),
  ];
  const json = JSON.parse(JSON.stringify(user));
  const answersOf = (checker) => [
    ASKED.filter((name) => checker.can(name)),
    GROUPS.filter((name) => checker.inGroup(name)),
  ];
  const answers = [ASKED.filter((name) => model.can(id, tenant, name)), GROUPS.filter((name) => groups.includes(name))];
  expect({
    json,
    lists: [user.getGroups(), user.getPermissions(), user.getDenials()],
    server: answersOf(user),
    client: answersOf(createChecker(json)),
    wronglyExplained: ASKED.filter((name) => !isExplained(user, model, name)),
  }).toEqual({
    json: { id, tenant: user.tenant, groups, permissions, denials: denials.length > 0 ? denials : undefined },
    lists: [groups, permissions, denials],
    server: answers,
    client: answers,
    wronglyExplained: [],
  });
}

async function expectSameUsers(apps, model) {
  for (const { authz } of apps)
    for (const userId of USERS)
      for (const tenant of TENANTS) expectAgreement(await authz.forUser(userId, { tenant }), model);
}

async function expectSameGuard(app, model, userId, tenant) {
  const query = tenant === null ? '' : `?tenant=${tenant}`;
  const statusOf = async (_, at) => {
    const response = await fetch(`${app.url}/rule/${at}${query}`, { headers: { 'x-user': userId } });
    await response.text();
    return response.status;
  };
  const allowed = [
    ...ASKED.map((name) => model.can(userId, tenant, name)),
    ...GROUPS.map((name) => model.groupsOf(userId, tenant).includes(name)),
  ];
  expect([userId, tenant, await Promise.all(RULES.map(statusOf))]).toEqual([
    userId,
    tenant,
    allowed.map((passes) => (passes ? 200 : 403)),
  ]);
}

/** Compares a page of holders with the assignments that should put them there. */
function expectHolders(title, { items, total }, rows) {
  const lineOf = ({ userId, tenant, kind, name }) => `${userId} in ${tenant ?? null} has ${kind} ${nameOf(name)}`;
  const userIds = USERS.filter((userId) => rows.some((row) => row.userId === userId));
  expect([
    title,
    total,
    items.map(({ userId }) => userId),
    items.flatMap((it) => it.assignments.map(lineOf)).sort(),
  ]).toEqual([title, userIds.length, userIds, rows.map(lineOf).sort()]);
}

async function expectSameLists(authz, model) {
  for (const name of ASKED) expectHolders(name, await authz.permissions.holders(name), model.giving(name));
  const granting = model.live().filter(({ kind }) => kind !== 'denial');
  for (const tenant of TENANTS) {
    const place = tenant === null ? authz : authz.forTenant(tenant);
    const groups = model.groups.filter((group) => [null, tenant].includes(tenantOf(group)));
    expect((await place.groups.list()).items.map(({ name }) => name).sort()).toEqual(groups.map(nameOf).sort());
    const rows = granting.filter((row) => tenant === null || row.tenant === tenant);
    if (tenant !== null) expectHolders(tenant, await place.members(), rows);
    for (const group of groups) {
      const members = rows.filter(({ name }) => name === group);
      expectHolders(`${group} in ${tenant}`, await place.groups.members(nameOf(group)), members);
    }
  }
  for (const userId of USERS) {
    const tenants = TENANTS.filter((it) => it && granting.some((row) => row.userId === userId && row.tenant === it));
    expect([...(await authz.tenantsOf(userId)).items].sort()).toEqual(tenants.sort());
  }
}

/** Plays a history through the first app and the model. After each step every app must agree with the model. */
export async function replay(history, ...apps) {
  const { authz } = apps[0];
  const model = modelOf(BASICS, (start += 1000));
  const clock = jest.spyOn(Date, 'now').mockImplementation(() => model.now);
  try {
    await emptyStore(authz);
    await authz.definitions.apply(BASICS);
    for (const [at, step] of history.entries()) {
      await perform(authz, model, step);
      await expectSameUsers(apps, model);
      if ((history.length - 1 - at) % 15 > 0) continue;
      await expectSameLists(authz, model);
      await expectSameGuard(apps.at(-1), model, step.userId ?? USERS[0], step.tenant);
    }

    expect(await storedFacts(authz)).toEqual(factsOf(model));
    const exported = JSON.parse(JSON.stringify(await authz.definitions.export()));
    await emptyStore(authz);
    await authz.definitions.apply(exported);
    expect(await authz.definitions.export()).toEqual(exported);
    expect((await authz.definitions.apply(exported, { prune: true })).changed).toBe(false);
    for (const wait of [0, 2]) {
      model.now += wait;
      await expectSameUsers(apps, model);
    }
  } finally {
    clock.mockRestore();
  }
}
