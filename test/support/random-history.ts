import { expect, jest } from '@jest/globals';
import fc from 'fast-check';
import { covers, NaiveModel } from './naive-model.js';

let start = Date.UTC(2030, 0, 1);
const USERS = ['1', 'ann'];
const TENANTS = [null, 'acme', 'ACME'];
const NAMES = {
  group: ['g1', 'g2', 'g3', 'g4', 'g5'],
  permission: ['a.b', 'a.b.c', 'ab.c', 'x.y', 'a.*', 'a.b.*', '*'],
};
const ASKED = [...NAMES.permission, 'a.z'];
const SUFFIX = { group: 'Group', permission: 'Permission' };

const one = (values) => fc.constantFrom<any>(...values);

function stepsOf(kind) {
  const name = one(NAMES[kind]);
  const names = fc.uniqueArray(name, { minLength: 1, maxLength: 2 });
  const mode = one(['add', 'add', 'add', 'remove', 'sync']);
  const expiry = one([undefined, undefined, null, 0, 1, 2, 5]);
  return [
    {
      weight: 2,
      arbitrary: fc.record({ op: one(['create', 'create', 'delete', 'rename']), kind: one([kind]), name, to: name }),
    },
    {
      weight: 4,
      arbitrary: fc.record({
        op: one(['link']),
        kind: one([kind]),
        mode: kind === 'group' ? one(['add', 'add', 'remove']) : mode,
        group: one(NAMES.group),
        names,
      }),
    },
    {
      weight: kind === 'group' ? 5 : 2,
      arbitrary: fc.record({
        op: one(['assign']),
        kind: one([kind]),
        mode,
        userId: one(USERS),
        tenant: one(TENANTS),
        names,
        expiry,
      }),
    },
  ];
}

/** Random writes, with the clock ticking between some of them. */
export const histories = fc.array(
  fc.oneof(...stepsOf('group'), ...stepsOf('permission'), {
    weight: 2,
    arbitrary: fc.record({ op: one(['tick', 'tick', 'tick', 'removeUser']), userId: one(USERS) }),
  }) as fc.Arbitrary<any>,
  { minLength: 15, maxLength: 30 },
);

/** The same step on the library and on the model. */
function perform(authz, model, { op, kind, mode, name, to, group, names, userId, tenant, expiry }) {
  const catalog = authz[`${kind}s`];
  if (op === 'tick') return [undefined, void model.now++];
  if (op === 'removeUser') return [authz.removeUser(userId), model.removeUser(userId)];
  if (op === 'rename') return [catalog.update(name, { name: to }), model.rename(kind, name, to)];
  if (op === 'create' || op === 'delete') return [catalog[op](name), model[op](kind, name)];
  const method = mode === 'sync' ? `sync${SUFFIX[kind]}s` : `${mode}${SUFFIX[kind]}`;
  const args = mode === 'sync' ? [names] : names;
  if (op === 'link') {
    const linking = kind === 'group' ? { add: 'include', remove: 'exclude' }[mode] : method;
    return [authz.groups[linking](group, ...args), model.link(mode, group, kind, names)];
  }
  const at = mode === 'add' ? (typeof expiry === 'number' ? model.now + expiry : expiry) : undefined;
  const written = authz.forUser(userId, { tenant }).then(async (user) => {
    await user[method](...args, { expiresAt: at && new Date(at) });
    expectAgreement(user, model);
  });
  return [written, model.assign(mode, userId, tenant, kind, names, at)];
}

function expectAgreement(user, model) {
  const [id, tenant] = [user.id, user.tenant ?? null];
  expect([user.getGroups(), user.getPermissions()]).toEqual([model.groupsOf(id, tenant), model.grantsOf(id, tenant)]);
  expect(NAMES.group.filter((group) => user.inGroup(group))).toEqual(model.groupsOf(id, tenant));
  expect(ASKED.filter((name) => user.can(name))).toEqual(ASKED.filter((name) => model.can(id, tenant, name)));
  // Any true chain will do: it starts at the user, follows includes, and ends where a covering grant is held.
  const wronglyExplained = ASKED.filter((name) => {
    const { allowed, grant, via } = user.explain(name);
    if (!allowed) return model.can(id, tenant, name);
    const holds = (at, kind) => (at === 0 ? model.held(id, tenant, kind) : model.linked(via[at - 1], kind));
    return !(
      covers(grant, name) &&
      via.every((group, at) => holds(at, 'group').includes(group)) &&
      holds(via.length, 'permission').includes(grant)
    );
  });
  expect(wronglyExplained).toEqual([]);
}

async function expectSameUsers(authz, model) {
  for (const userId of USERS)
    for (const tenant of TENANTS) expectAgreement(await authz.forUser(userId, { tenant }), model);
}

/** Plays a history through `writer` and the model. After each step every one of the `readers` must agree with it. */
export async function replay(history, writer, readers = [writer]) {
  const model = new NaiveModel((start += 1000));
  const clock = jest.spyOn(Date, 'now').mockImplementation(() => model.now);
  const empty = () => writer.definitions.apply({ permissions: [], groups: {}, users: {} }, { prune: true });
  try {
    await empty();
    const basics = ['g1', 'g2', 'g3', 'g4', 'a.b', 'a.b.c', 'x.y'].map((name) => ({
      op: 'create',
      kind: name.includes('.') ? 'permission' : 'group',
      name,
    }));
    for (const step of [...basics, ...history]) {
      const [outcome, expected] = perform(writer, model, step);
      expect(await outcome?.catch((error) => error.code ?? Promise.reject(error as Error))).toBe(expected);
      if (!basics.includes(step)) for (const reader of readers) await expectSameUsers(reader, model);
    }
    for (const permission of ASKED) {
      const expected = USERS.filter((userId) => TENANTS.some((tenant) => model.can(userId, tenant, permission)));
      expect((await writer.permissions.holders(permission)).items.map(({ userId }) => userId)).toEqual(expected);
    }

    const exported = JSON.parse(JSON.stringify(await writer.definitions.export()));
    await empty();
    await writer.definitions.apply(exported);
    expect(await writer.definitions.export()).toEqual(exported);
    for (const wait of [0, 2]) {
      model.now += wait;
      for (const reader of readers) await expectSameUsers(reader, model);
    }
  } finally {
    clock.mockRestore();
  }
}
