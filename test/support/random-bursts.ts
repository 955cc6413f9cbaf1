import { expect } from '@jest/globals';
import fc from 'fast-check';
import { setTimeout } from 'node:timers/promises';
import { NaiveModel } from './naive-model.js';

const USERS = ['1', '2', '3', 'ann', 'bob'];
const TENANTS = [null, 'acme'];
const NAMES = { group: ['g1', 'g2', 'g3', 'g4', 'g5'], permission: ['a.b', 'a.c', 'x.y', 'x.z', 'a.*'] };
const SUFFIX = { group: 'Group', permission: 'Permission' };
const BAD_NAME = '';
const [PAST, LATER, LATEST] = [2001, 2101, 2102].map((year) => Date.UTC(year, 0, 1));
const CANCEL = new Error('cancel');

const one = (values) => fc.constantFrom<any>(...values);

function stepsOf(kind) {
  const name = one(NAMES[kind]);
  const names = fc.uniqueArray(fc.oneof({ weight: 30, arbitrary: name }, { weight: 1, arbitrary: one([BAD_NAME]) }), {
    minLength: 1,
    maxLength: 2,
  });
  const step = (weight, ops, rest) => ({ weight, arbitrary: fc.record({ op: one(ops), kind: one([kind]), ...rest }) });
  return [
    step(3, ['create', 'create', 'create', 'delete', 'rename', 'rename'], { name, to: name }),
    step(kind === 'group' ? 3 : 2, ['link'], {
      mode: one(['add', 'add', 'remove', kind === 'group' ? 'add' : 'sync']),
      group: one(NAMES.group),
      names,
    }),
    step(kind === 'group' ? 9 : 4, ['assign'], {
      mode: one(['add', 'add', 'remove', 'sync']),
      userId: one(USERS),
      tenant: one(TENANTS),
      names,
      expiry: one([undefined, undefined, undefined, null, PAST, LATER, LATEST]),
    }),
  ];
}

const steps: fc.Arbitrary<any> = fc.oneof(...stepsOf('group'), ...stepsOf('permission'), {
  weight: 1,
  arbitrary: fc.record({ op: one(['removeUser']), userId: one(USERS) }),
});
const timing = { instance: one([0, 1]), delayMs: one([0, 0, 0, 5, 20]) };

/** A job is one write by itself, or a few in a transaction of the app's. All jobs of a burst run at once. */
const jobs = fc.oneof(
  { weight: 3, arbitrary: fc.record({ ...timing, steps: fc.tuple(steps) }) },
  {
    weight: 1,
    arbitrary: fc.record({
      ...timing,
      steps: fc.array(steps, { minLength: 1, maxLength: 3 }),
      holdMs: one([0, 15]),
      ending: one(['commit', 'commit', 'commit', 'rollback']),
    }),
  },
);

const burst = fc.array(jobs, { minLength: 12, maxLength: 24 });

/** The same with all assignments of groups aimed at one user, where they are sure to meet. */
const crowdedBurst = burst.map((list) =>
  list.map((job) => ({
    ...job,
    steps: job.steps.map((step) =>
      step.op === 'assign' && step.kind === 'group' ? { ...step, userId: '1', tenant: null } : step,
    ),
  })),
);

export const bursts = fc.tuple(burst, crowdedBurst, burst, crowdedBurst);

function onLibrary(authz, user, { op, kind, mode, name, to, group, names, userId, expiry }, options) {
  const catalog = authz[`${kind}s`];
  if (op === 'removeUser') return authz.removeUser(userId, options);
  if (op === 'rename') return catalog.update(name, { name: to }, options);
  if (op === 'create' || op === 'delete') return catalog[op](name, options);
  const method = mode === 'sync' ? `sync${SUFFIX[kind]}s` : `${mode}${SUFFIX[kind]}`;
  const args = mode === 'sync' ? [names] : names;
  if (op === 'link')
    return authz.groups[kind === 'group' ? { add: 'include', remove: 'exclude' }[mode] : method](
      group,
      ...args,
      options,
    );
  return user[method](...args, mode === 'add' ? { ...options, expiresAt: expiry && new Date(expiry) } : options);
}

function onModel(model, { op, kind, mode, name, to, group, names, userId, tenant, expiry }) {
  if (names?.includes(BAD_NAME)) return 'invalid_name';
  if (op === 'removeUser') return model.removeUser(userId);
  if (op === 'rename') return model.rename(kind, name, to);
  if (op === 'link') return model.link(mode, group, kind, names);
  if (op === 'assign') return model.assign(mode, userId, tenant, kind, names, mode === 'add' ? expiry : undefined);
  return model[op](kind, name);
}

/** Follows one audit entry, knowing nothing of the write that made it. */
function onModelFromLog(model, { action, userId, tenant, group, permissions, details }) {
  const [subject, verb] = action.split('.');
  if (subject === 'user') {
    const [kind, change] = verb.split('_');
    const names = kind === 'group' ? [group] : permissions;
    if (change === 'added')
      return model.assign('add', userId, tenant, kind, names, details.expiresAt ? Date.parse(details.expiresAt) : null);
    model.assignments = model.assignments.filter(
      (it) => !(it.userId === userId && it.tenant === tenant && it.kind === kind && names.includes(it.name)),
    );
    return undefined;
  }
  const names = subject === 'group' ? [group] : permissions;
  if (verb === 'renamed') return model.rename(subject, details.previousName, names[0]);
  if (verb === 'created' || verb === 'deleted')
    return names.forEach((name) => model[verb === 'created' ? 'create' : 'delete'](subject, name));
  const mode = ['included', 'permissions_added'].includes(verb) ? 'add' : 'remove';
  return verb.startsWith('permissions')
    ? model.link(mode, group, 'permission', permissions)
    : model.link(mode, group, 'group', [details.includedGroup]);
}

const copyOf = (model) => Object.assign(new NaiveModel(model.now), JSON.parse(JSON.stringify(model)));

function factsOf({ groups, permissions, links, assignments, now }): string[] {
  return [
    ...groups.map((name) => `group ${name}`),
    ...permissions.map((name) => `permission ${name}`),
    ...links.map(({ group, kind, name }) => `${group} has ${kind} ${name}`),
    ...assignments
      .filter(({ expiresAt }) => expiresAt === null || expiresAt > now)
      .map((it) => `user ${it.userId} in ${it.tenant} has ${it.kind} ${it.name} until ${it.expiresAt}`),
  ].sort();
}

async function storedFacts(authz) {
  const { groups, permissions, users } = await authz.definitions.export();
  const each = (holders, keys, toRow) =>
    Object.entries<any>(holders).flatMap(([holder, lists]) =>
      ['group', 'permission'].flatMap((kind, at) => lists[keys[at]].map((entry) => toRow(holder, kind, entry))),
    );
  return factsOf({
    now: 0,
    groups: Object.keys(groups),
    permissions,
    links: each(groups, ['includes', 'permissions'], (group, kind, name) => ({ group, kind, name })),
    assignments: each(users, ['groups', 'permissions'], (userId, kind, entry) => ({
      userId,
      kind,
      name: entry.name ?? entry,
      tenant: entry.tenant ?? null,
      expiresAt: entry.expiresAt ? Date.parse(entry.expiresAt) : null,
    })),
  });
}

/** What contention may do to a write, which then has to leave nothing. Only the app's transactions see a deadlock. */
function lostRace(error) {
  return (
    ['lock_timeout', 'write_conflict'].includes(error.code) ||
    ['40P01', 'ER_LOCK_DEADLOCK'].includes(error.driverError?.code)
  );
}

/** Runs a job. It notes whether that `isAnswered`, which is neither rolled back nor lost, and each write's `refusal`. */
async function runJob({ authz, dataSource }, job) {
  const { writes, ending, delayMs, holdMs } = job;
  // SQLite waits for a lock synchronously, so the other instance would stop this process for as long.
  const hold = () => holdMs && dataSource.options.type !== 'better-sqlite3' && setTimeout(holdMs);
  const run = async (manager?) => {
    // On MySQL the first read fixes the snapshot, which is out of date by the time of the writes.
    await manager?.query('SELECT COUNT(*) FROM auth_groups');
    await hold();
    for (const write of writes) {
      await onLibrary(authz, write.user, write.step, { actor: write.actor, manager }).catch((error) => {
        if (error.name !== 'AuthzError' || lostRace(error)) throw error;
        write.refusal = error.code;
      });
      await hold();
    }
    if (ending === 'rollback') throw CANCEL;
  };
  // On SQLite, TypeORM cannot begin two transactions in one turn of the event loop.
  if (delayMs > 0 || ending) await setTimeout(delayMs);
  try {
    await (ending ? dataSource.transaction(run) : run());
    job.isAnswered = true;
  } catch (error: any) {
    if (error !== CANCEL && !(lostRace(error) && (ending || error.name === 'AuthzError'))) throw error;
  }
}

async function logSince(authz, revision) {
  const { items } = await authz.audit.list({}, { limit: 1000 });
  return items.filter((entry) => entry.revision > revision).reverse();
}

const headOf = async (authz) => (await authz.audit.list({}, { limit: 1 })).items[0].revision;

/** Whether the write, made on `state`, is refused as it was, or does just what its entries say. */
function fits(state, { step, refusal, entries }) {
  const [asked, logged] = [copyOf(state), copyOf(state)];
  return (
    onModel(asked, step) === refusal &&
    entries.every((entry) => !onModelFromLog(logged, entry)) &&
    factsOf(asked).join() === factsOf(logged).join()
  );
}

function after(state, entries) {
  const model = copyOf(state);
  for (const entry of entries) onModelFromLog(model, entry);
  return model;
}

/**
 * The log gives the serial order, and each write is found in it by an actor of its own. Every write that was answered
 * must fit the model at its place, and no other may have an entry. Returns the model after them.
 */
function expectSerial(before, jobs, log, head) {
  const revisions = [...new Set<number>(log.map(({ revision }) => revision))];
  expect(revisions).toEqual(revisions.map((_, at) => head + 1 + at));
  const states = [before];
  const parts = revisions.map((number) => log.filter(({ revision }) => revision === number));
  for (const entries of parts) {
    const model = copyOf(states.at(-1));
    expect(entries.filter((entry) => onModelFromLog(model, entry))).toEqual([]);
    states.push(model);
  }

  const answered = jobs.filter(({ isAnswered }) => isAnswered);
  for (const write of answered.flatMap(({ writes }) => writes)) {
    write.entries = log.filter(({ actor }) => actor === write.actor);
    write.place = parts.findIndex(([{ actor }]) => actor === write.actor);
    expect(write.entries).toEqual(write.refusal ? [] : (parts[write.place] ?? []));
  }
  expect(answered.flatMap(({ writes }) => writes.flatMap(({ entries }) => entries))).toHaveLength(log.length);

  for (const { writes } of answered) {
    const places = writes.map(({ place }) => place).filter((place) => place >= 0);
    expect(places).toEqual(places.map((_, at) => places[0] + at));
    for (const [at, write] of writes.entries()) {
      const own = writes.slice(0, at).flatMap(({ entries }) => entries);
      const views = states.slice(...momentsOf(write, parts, places[0])).map((state) => after(state, own));
      const { step, actor, refusal, entries } = write;
      if (!views.some((view) => fits(view, write)))
        throw new Error(`No serial order has ${JSON.stringify({ step, actor, refusal, entries, log }, null, 1)}`);
    }
  }
  return states.at(-1);
}

/**
 * The range of states that a write may have gone by, where `first` is the place of its transaction. One that left no
 * entry has no place. One about a user does not wait for the catalogue, so it may come before changes to that.
 */
function momentsOf({ step, place }, parts, first): [number, number] {
  if (place < 0) return [0, (first ?? parts.length) + 1];
  if (step.userId === undefined) return [first, first + 1];
  const previous = parts.slice(0, first).findLastIndex((part) => part.some(({ userId }) => userId === step.userId));
  return [previous + 1, first + 1];
}

async function expectSameAnswers(authz, model) {
  for (const id of USERS) {
    for (const tenant of TENANTS) {
      const user = await authz.forUser(id, { tenant });
      const expected = [id, tenant, model.groupsOf(id, tenant), model.grantsOf(id, tenant)];
      expect([id, tenant, user.getGroups(), user.getPermissions()]).toEqual(expected);
    }
  }
}

/** Plays bursts through two apps on one database. Returns the writes, each with how it went. */
export async function race(history, apps) {
  const { authz } = apps[0];
  let model = new NaiveModel(Date.now());
  model.groups = NAMES.group.slice(0, 4);
  model.permissions = NAMES.permission.slice(0, 3);
  const groups = Object.fromEntries(model.groups.map((name) => [name, {}]));
  await authz.definitions.apply({ permissions: [], groups: {}, users: {} }, { prune: true });
  await authz.definitions.apply({ permissions: model.permissions, groups });

  const all: any[] = [];
  for (const burst of history) {
    const jobs = burst.map((job) => ({ ...job, writes: [] }));
    for (const job of jobs) {
      for (const step of job.steps) {
        const user =
          step.op === 'assign' && (await apps[job.instance].authz.forUser(step.userId, { tenant: step.tenant }));
        const write = { step, user, actor: `write-${all.length}` };
        for (const list of [all, job.writes]) list.push(write);
      }
    }
    const head = await headOf(authz);
    const outcomes = await Promise.allSettled(jobs.map((job) => runJob(apps[job.instance], job)));
    expect(outcomes.filter(({ status }) => status === 'rejected')).toEqual([]);
    model = expectSerial(model, jobs, await logSince(authz, head), head);
    expect(await storedFacts(authz)).toEqual(factsOf(model));
    for (const app of apps) await expectSameAnswers(app.authz, model);
  }
  return all;
}
