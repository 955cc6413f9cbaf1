import { expect, jest } from '@jest/globals';
import { AuthorizationException } from 'nestjs-authz';
import { setTimeout } from 'node:timers/promises';
import { range } from './app.js';
import { FORBIDDEN, judge, overreachOf, TENANTS, USERS } from './authority-model.js';
import { factsOf, modelOf, onLibrary, storedFacts } from './model-steps.js';
import { nameOf, type NaiveModel, tenantOf } from './naive-model.js';

const GLOBAL = ['owner', 'editor', 'viewer', 'muted', 'spare'];
const OWN = ['@lead', '@team', '@quiet', '@spare'];
const PERMISSIONS = ['a.b', 'a.b', 'a.c', 'x.y', 'x.y', 'x.z', 'a.*', 'x.*', '*'];
const CANCEL = new Error('cancel');
export const START = Date.UTC(2030, 0, 1);

const OWN_GROUPS = {
  '@lead': { permissions: ['x.*'], includes: ['@team'] },
  '@team': { permissions: ['a.c'], includes: ['viewer'] },
  '@quiet': { denies: ['x.y'] },
};
const soon = (name, tenant, ms) => ({ name, tenant, expiresAt: new Date(START + ms) });
const inAcme = (name) => ({ name, tenant: 'acme' });
const inGlobex = (name) => ({ name, tenant: 'globex' });
const BASICS = {
  permissions: ['a.b', 'a.c', 'x.y', 'x.z', 'a.*', 'x.*', '*'],
  groups: {
    owner: { permissions: ['a.*', 'x.*'], includes: ['editor'] },
    editor: { permissions: ['a.c'], includes: ['viewer'] },
    viewer: { permissions: ['a.b'] },
    muted: { denies: ['a.c'] },
  },
  tenants: { acme: { groups: OWN_GROUPS }, globex: { groups: OWN_GROUPS } },
  users: {
    root: { groups: ['owner'], permissions: ['*'] },
    ann: {
      groups: [inAcme('owner'), soon('editor', null, 6)],
      permissions: [inGlobex('*')],
      denies: [soon('x.z', 'acme', 5)],
    },
    bob: { groups: [inAcme('owner'), inGlobex('@lead'), soon('@lead', 'acme', 6)], permissions: [soon('*', null, 4)] },
    cy: { groups: ['owner', inAcme('@lead')], denies: [inGlobex('x.y')] },
    dee: { groups: [inGlobex('@lead'), soon('@quiet', 'acme', 5)], permissions: [soon('x.*', 'acme', 3)] },
  },
};

/** Picks from lists, always alike for a seed. */
export function picker(seed) {
  let state = Math.imul(seed, 0x9e3779b1);
  return (values) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return values[Math.floor((state / 2 ** 32) * values.length)];
  };
}

const times = (weights) => Object.entries<number>(weights).flatMap(([value, count]) => range(count).map(() => value));
const SHAPES = times({
  'assign group add': 9,
  'assign group remove': 6,
  'assign group sync': 3,
  'assign permission add': 5,
  'assign permission remove': 2,
  'assign permission sync': 2,
  'assign denial add': 5,
  'assign denial remove': 4,
  'link group add': 4,
  'link group remove': 3,
  'link permission add': 4,
  'link permission remove': 2,
  'link permission sync': 2,
  'link denial add': 3,
  'link denial remove': 3,
  'create group': 3,
  'rename group': 2,
  'delete group': 2,
  removeUser: 2,
  removeTenant: 1,
});

const placeOf = (row) => (row.group ? tenantOf(row.group) : row.tenant);

/** Any write of this shape. What it removes is mostly there. */
function anyStep(pick, model: NaiveModel, shape) {
  const [op, kind, mode] = shape.split(' ');
  const rows: any[] = (op === 'link' ? model.links : model.live()).filter((it) => it.kind === kind);
  const row = mode && (mode === 'remove' ? pick(range(8)) : pick([0, 0, 1])) > 0 ? pick(rows) : undefined;
  const tenant = row ? placeOf(row) : pick(op === 'removeTenant' ? TENANTS.slice(1) : TENANTS);
  const by = { id: pick(USERS), tenant: pick([tenant, tenant, tenant, null, null, pick(TENANTS)]) };
  const userId = row?.userId ?? pick(USERS);
  const group = row?.group ? nameOf(row.group) : pick(tenant === null ? GLOBAL : OWN);
  const some = (values) => [...new Set(range(pick([1, 1, 1, 2])).map(() => pick(values)))];
  const step = { by, op, kind, tenant };
  if (op === 'removeUser') return { ...step, userId };
  if (op === 'removeTenant') return step;
  if (op === 'create') return { ...step, name: group, names: pick([undefined, some(PERMISSIONS)]) };
  if (op === 'delete') return { ...step, name: group };
  if (op === 'rename') return { ...step, name: group, to: pick(tenant === null ? GLOBAL : OWN) };

  const present = rows
    .filter((it) => placeOf(it) === tenant && (it.group ? nameOf(it.group) === group : it.userId === userId))
    .map(({ name }) => nameOf(name));
  const all = kind !== 'group' ? PERMISSIONS : tenant === null ? GLOBAL : [...GLOBAL, ...OWN];
  const named = some(present.length > 0 && row && (mode === 'remove' || pick([true, false])) ? present : all);
  const names = mode === 'sync' ? [...new Set([...present.filter(() => pick([true, false])), ...named])] : named;
  if (op === 'link') return { ...step, mode, group, names };
  const expiresAt = pick([undefined, undefined, null, ...[0, 1, 2, 3, 4, 6].map((ms) => model.now + ms)]);
  return { ...step, mode, userId, names, expiresAt };
}

const onlyFor =
  (pattern) =>
  ({ faults }) =>
    faults.length > 0 && faults.every((fault) => pattern.test(fault));

/** Blind writes are mostly refused for many reasons at once, which proves little. So most are drawn until they fit an aim. */
const AIMS = {
  allowed: ({ mayPass, isIdle }) => mayPass && !isIdle,
  lacking: onlyFor(/^lacks/),
  denied: onlyFor(/^is denied|own denial/),
  brief: onlyFor(/^is too brief/),
  outsider: onlyFor(/^is not in|themselves|their tenant/),
  lastMember: ({ refusals }) => refusals.join() === 'last_member',
  any: () => true,
};

const AIM_NAMES = times({ allowed: 10, lacking: 2, denied: 3, brief: 3, outsider: 3, lastMember: 2, any: 1 });

function aimedStep(pick, model, aim = pick(AIM_NAMES)) {
  const shape = pick(
    aim === 'lastMember'
      ? [...SHAPES.filter((it) => it.includes('assign group')), 'removeUser', 'delete group']
      : SHAPES,
  );
  // The app's own writes keep some users mighty, and meet the protected groups too.
  const isApps = ['allowed', 'lastMember'].includes(aim) && pick(range(6)) === 0;
  for (let left = 25; ; left--) {
    const step = { ...anyStep(pick, model, shape), ...(isApps && { by: undefined }) };
    if (left === 0 || AIMS[aim](judge(model, step))) return step;
  }
}

/** A write that is allowed now, and that would stop `first` or be stopped by it. Both at best. */
function rivalOf(pick, model, first) {
  const { after } = judge(model, first);
  let found;
  for (let left = 80; left > 0; left--) {
    const step: any = anyStep(pick, model, pick(SHAPES));
    const verdict = judge(model, step);
    if (!AIMS.allowed(verdict)) continue;
    const stops = [judge(after, step), judge(verdict.after, first)].filter(({ mayPass }) => !mayPass);
    if (stops.length === 2) return step;
    if (stops.length === 1) found = step;
  }
  return found ?? aimedStep(pick, model);
}

/** Two of a protected group's members for good, who remove each other. */
function duelOf(pick, model: NaiveModel) {
  const rows = model.assignments.filter((it) => ['owner', '@lead'].includes(nameOf(it.name)) && it.expiresAt === null);
  const pairs = rows.flatMap((one) =>
    rows.filter((it) => it !== one && it.name === one.name && it.tenant === one.tenant).map((other) => [one, other]),
  );
  if (pairs.length === 0) return undefined;
  const pair = pick(pairs);
  // Each removes the other, or leaves, or is removed by the app.
  const author = pick([(at) => pair[1 - at].userId, (at) => pair[at].userId, () => undefined]);
  return pair.map(({ userId, tenant, name }, at) => ({
    ...{ op: 'assign', kind: 'group', mode: 'remove', userId, tenant, names: [nameOf(name)] },
    by: author(at) && { id: author(at), tenant },
  }));
}

/** Two users who deny each other a permission that both have. Only one of them can be first. */
function standoffOf(pick, model: NaiveModel) {
  for (let left = 40; left > 0; left--) {
    const [ids, tenant, name] = [[pick(USERS), pick(USERS)], pick([null, ...TENANTS]), pick(PERMISSIONS)];
    const denial = { op: 'assign', kind: 'denial', mode: 'add', tenant, names: [name], expiresAt: model.now + 1 };
    const steps = ids.map((id, at) => ({ ...denial, userId: ids[1 - at], by: { id, tenant } }));
    if (ids[0] !== ids[1] && steps.every((step) => AIMS.allowed(judge(model, step)))) return steps;
  }
  return undefined;
}

/** Jobs that run at once. A job is one write, or a few in a transaction of the app's. */
function nextJobs(pick, model, hasTransactions) {
  const form = pick(times({ alone: 12, transaction: 2, rivals: 2, crowd: 1, duel: 1, standoff: 2 }));
  const first = aimedStep(pick, model, form === 'alone' ? undefined : 'allowed');
  const jobOf = (steps, endings) => ({
    writes: steps.map((step) => ({ step })),
    ending: hasTransactions ? pick(endings) : undefined,
    holdMs: pick([0, 10]),
    delayMs: pick([0, 0, 3]),
  });
  if (form === 'alone') return [jobOf([first], [undefined])];
  if (form === 'transaction') {
    const second = pick([true, false]) ? rivalOf(pick, model, first) : aimedStep(pick, judge(model, first).after);
    return [jobOf([first, second], ['commit', 'commit', 'rollback'])];
  }
  const steps = { duel: duelOf, standoff: standoffOf }[form]?.(pick, model) ?? [first, rivalOf(pick, model, first)];
  if (form === 'crowd') steps.push(aimedStep(pick, model), aimedStep(pick, model));
  return steps.map((step) => jobOf([step], [undefined, undefined, undefined, 'commit', 'commit', 'rollback']));
}

/** What contention may do to a write, which then has to leave nothing. */
const lostRace = (error) =>
  ['lock_timeout', 'write_conflict'].includes(error.code) ||
  ['40P01', 'ER_LOCK_DEADLOCK'].includes(error.driverError?.code);

/** Runs a job, and notes each write's `refusal`. Resolves to whether it counts: it was neither rolled back nor lost. */
async function run({ authz, dataSource }, { writes, ending, holdMs, delayMs }, isRacing) {
  const work = async (manager?) => {
    // On MySQL the first read fixes the snapshot, which may be out of date by the time of the writes.
    await manager?.query('SELECT COUNT(*) FROM auth_groups');
    // SQLite has one connection, on which two transactions of the app's cannot overlap.
    const hold = () => manager && isRacing && dataSource.options.type !== 'better-sqlite3' && setTimeout(holdMs);
    await hold();
    for (const write of writes) {
      const { step, user, by } = write;
      await onLibrary(authz, step, user, { manager, ...(by && { by }) }).catch((error) => {
        const isForbidden = error instanceof AuthorizationException && error.getStatus() === 403;
        if (!isForbidden && (error.name !== 'AuthzError' || lostRace(error))) throw error;
        Object.assign(write, { refusal: isForbidden ? FORBIDDEN : error.code, message: error.message });
      });
      await hold();
    }
    if (ending === 'rollback') throw CANCEL;
  };
  if (isRacing && (delayMs > 0 || ending)) await setTimeout(delayMs);
  try {
    await (ending ? dataSource.transaction(work) : work());
    return true;
  } catch (error: any) {
    if (error !== CANCEL && !(isRacing && ending && lostRace(error))) throw error;
    return false;
  }
}

/** The state after the writes in some order that explains each answer and the stored facts, if there is such an order. */
function explain(model: NaiveModel, queues, facts): NaiveModel | undefined {
  if (queues.every((queue) => queue.length === 0))
    return !facts || factsOf(model).join() === facts.join() ? model : undefined;
  for (const [at, [write, ...rest]] of queues.entries()) {
    if (!write) continue;
    const { after, mayPass, refusals, isIdle } = judge(model, write.step);
    if (write.refusal ? !refusals.includes(write.refusal) : !mayPass) continue;
    const end = explain(write.refusal ? model : after, queues.with(at, rest), facts);
    if (!end) continue;
    write.changed = !write.refusal && !isIdle;
    if (write.changed && write.step.by) write.overreach = overreachOf(model, after, write.step);
    return end;
  }
  return undefined;
}

function failure(model, jobs, facts) {
  const before = factsOf(model);
  const lines = jobs.flatMap(({ writes, ending }) =>
    writes.map(({ step, refusal, message, overreach }) => {
      const { mayPass, refusals, faults, doubts } = judge(model, step);
      return JSON.stringify({
        step,
        ending,
        refusal,
        message,
        overreach,
        alone: { mayPass, refusals, faults, doubts },
      });
    }),
  );
  const changes = [
    ...facts.filter((it) => !before.includes(it)).map((it) => `+ ${it}`),
    ...before.filter((it) => !facts.includes(it)).map((it) => `- ${it}`),
  ];
  return [...lines, ...changes, `At ${model.now}, from:`, ...before].join('\n');
}

async function expectSameAnswers(authz, model, ids) {
  for (const id of ids) {
    for (const tenant of TENANTS) {
      const user = await authz.forUser(id, { tenant });
      const expected = [model.groupsOf(id, tenant), model.grantsOf(id, tenant), model.denialsOf(id, tenant)];
      expect([id, tenant, user.getGroups(), user.getPermissions(), user.getDenials()]).toEqual([
        id,
        tenant,
        ...expected,
      ]);
    }
  }
}

/** The newest entries of the audit name just the authors who changed something. Returns the newest revision. */
async function expectActors(authz, since, writes) {
  const { items } = await authz.audit.list({}, { limit: 60 });
  const actors = items.filter(({ revision }) => revision > since).map(({ actor }) => actor);
  const authorsOf = (list) => list.map(({ step }) => step.by?.id ?? null);
  // A write that only touches an expired row may leave an entry too.
  const passed = authorsOf(writes.filter(({ refusal }) => !refusal));
  expect(actors.filter((actor) => !passed.includes(actor))).toEqual([]);
  expect(authorsOf(writes.filter(({ changed }) => changed)).filter((id) => !actors.includes(id))).toEqual([]);
  return items[0].revision;
}

/** Plays one history on an app with an empty store. Returns the writes, each with how it went. */
export async function play(app, seed, rounds) {
  const { authz } = app;
  const pick = picker(seed);
  let model = modelOf(BASICS, START);
  const clock = jest.spyOn(Date, 'now').mockImplementation(() => model.now);
  try {
    await authz.definitions.apply(BASICS);
    let revision = (await authz.audit.list({}, { limit: 1 })).items[0].revision;
    const stale = new Map<string, unknown>();
    for (const id of USERS)
      for (const tenant of TENANTS) stale.set(`${id} ${tenant}`, await authz.forUser(id, { tenant }));
    const load = (id, tenant) => (pick([true, false]) ? stale.get(`${id} ${tenant}`) : authz.forUser(id, { tenant }));

    const all: any[] = [];
    for (const round of range(rounds)) {
      model.now += pick([0, 0, 0, 0, 0, 1]);
      const jobs = nextJobs(pick, model, app.dataSource !== undefined);
      for (const write of jobs.flatMap(({ writes }) => writes)) {
        const { op, userId, tenant, by } = write.step;
        write.user = op === 'assign' && (await load(userId, tenant));
        write.by = by && (await load(by.id, by.tenant));
      }
      const outcomes = await Promise.allSettled(jobs.map((job) => run(app, job, jobs.length > 1)));
      for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
      const queues = jobs.filter((_, at) => (outcomes[at] as any).value).map(({ writes }) => writes);
      const writes = queues.flat();
      const facts = await storedFacts(authz);
      const next = explain(model, queues, facts);
      if (!next || writes.some(({ overreach }) => overreach?.length > 0))
        throw new Error(`Seed ${seed} went wrong in round ${round}:\n${failure(model, jobs, facts)}`);
      model = next;

      for (const { step, message = '' } of writes) {
        const others = TENANTS.filter(
          (tenant) => tenant && step.by?.tenant && ![step.by.tenant, step.tenant].includes(tenant),
        );
        expect(others.filter((tenant) => message.includes(tenant))).toEqual([]);
      }
      revision = await expectActors(authz, revision, writes);
      await expectSameAnswers(authz, model, round === rounds - 1 ? USERS : [writes[0]?.step.userId ?? pick(USERS)]);
      all.push(...writes);
    }
    return all;
  } finally {
    clock.mockRestore();
  }
}
