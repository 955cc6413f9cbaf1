import { onModel } from './model-steps.js';
import { covers, keyOf, nameOf, type NaiveModel, tenantOf } from './naive-model.js';

/**
 * What a user may write on their own authority, sharing no code with the library. `faultsOf` follows the manual's table.
 * `overreachOf` knows no such rule: it compares what everybody can do before and after a write.
 */

export const USERS = ['root', 'ann', 'bob', 'cy', 'dee'];
export const TENANTS = [null, 'acme', 'globex'];
export const PROTECTED = ['owner', '@lead'];
export const FORBIDDEN = '403';

/** One name under each wildcard is in no catalogue, and stands for all that may come. So does one tenant. */
const PROBES = ['a.b', 'a.c', 'a.new', 'x.y', 'x.z', 'x.new', 'other.new'];
const PLACES = [...TENANTS, 'new'];
const FOREVER = Number.MAX_SAFE_INTEGER;

const endOf = (row) => (row ? (row.expiresAt ?? FOREVER) : 0);
const isSame = (a, b) =>
  a.name === b.name && a.userId === b.userId && a.tenant === b.tenant && a.group === b.group && a.kind === b.kind;
const twinOf = (row, rows) => rows.find((other) => isSame(row, other));

/** The rows that differ, each with when it would have ended and when it now does. That is 0 for one that is absent. */
function differences(before, after) {
  return [...before, ...after.filter((row) => !twinOf(row, before))]
    .map((row) => ({ ...row, was: endOf(twinOf(row, before)), is: endOf(twinOf(row, after)) }))
    .filter(({ was, is }) => was !== is);
}

const isAlike = (one: NaiveModel, other: NaiveModel) =>
  one.groups.join() === other.groups.join() &&
  differences(one.live(), other.live()).length === 0 &&
  differences(one.links, other.links).length === 0;

/** Why `by` may not make a write. `doubts` are the cases that the manual leaves open, where either answer will do. */
function faultsOf(before: NaiveModel, after: NaiveModel, step, isIdle) {
  const { by, op, mode, tenant } = step;
  const [faults, doubts] = [new Set<string>(), new Set<string>()];
  const soon = before.now + 1;
  const lastMoment = (end) => Object.assign(Object.create(before), { now: end - 1 }) as NaiveModel;
  const holds = (name, where, end) =>
    lastMoment(end).isGranted(by.id, by.tenant, name) &&
    !(where === null ? TENANTS : [where]).some((reached) => before.isDenied(by.id, reached, name));
  const need = (name, where, end, list = faults) => {
    if (!before.isGranted(by.id, by.tenant, name)) list.add(`lacks ${name}`);
    else if (!holds(name, where, soon)) list.add(`is denied ${name}`);
    else if (!holds(name, where, end)) list.add(`is too brief in ${name}`);
  };
  const needGroup = (group, where, grantsEnd, denialsEnd, list = faults) => {
    for (const name of before.within(group, 'permission')) need(name, where, grantsEnd, list);
    for (const name of before.within(group, 'denial')) need(name, where, denialsEnd, list);
    const groups = lastMoment(grantsEnd).groupsOf(by.id, by.tenant);
    const missing = before.below(group).filter((each) => tenantOf(each) === null && !groups.includes(each));
    if (missing.length > 0 && !holds('*', where, grantsEnd)) list.add(`is not in ${missing.join()}`);
  };
  const needRow = (row, where) => {
    // To give is to make a grant last longer or a denial shorter. For taking it is enough to hold the name now.
    const [grantsEnd, denialsEnd] = row.is > row.was ? [row.is, soon] : [soon, row.was];
    if (row.kind === 'group') needGroup(row.name, where, grantsEnd, denialsEnd);
    else need(row.name, where, row.kind === 'denial' ? denialsEnd : grantsEnd);
  };

  if (by.tenant !== null && by.tenant !== tenant) (isIdle ? doubts : faults).add('leaves their tenant');
  if (isIdle && mode !== 'sync') doubts.add('changes nothing');

  if (['create', 'rename', 'delete', 'link'].includes(op)) {
    const group = keyOf(step.group ?? step.name, tenant);
    const list = isIdle ? doubts : faults;
    if (before.groups.includes(group)) needGroup(group, tenant, soon, soon, list);
    if (tenant === null && (op === 'rename' || !before.groups.includes(group)))
      need('*', null, op === 'rename' ? FOREVER : soon, list);
    if (op === 'rename' || op === 'delete') return { faults, doubts };
  }
  if (op === 'removeTenant') {
    for (const group of before.groups) if (tenantOf(group) === tenant) needGroup(group, tenant, soon, soon);
  }

  const links = op === 'removeTenant' ? [] : differences(before.links, after.links);
  for (const link of links) needRow(link, tenant);

  const rows = differences(before.live(), after.live());
  for (const row of rows) {
    const denials = { group: before.within(row.name, 'denial'), denial: [row.name], permission: [] }[row.kind];
    if (row.userId !== by.id || row.kind === 'denial') needRow(row, tenant);
    else if (row.is > row.was) faults.add('assigns to themselves');
    else if (denials.length > 0) {
      const left = after.copy(row.was - 1).denialsOf(by.id, row.tenant);
      const stay = denials.every((name) => left.some((denial) => covers(denial, name)));
      (stay ? doubts : faults).add('lifts their own denial');
    }
    if (row.userId === by.id && row.is > 0) doubts.add('edits their own assignment');
  }
  if (mode !== 'sync' && step.names?.length > rows.length + links.length) doubts.add('names what does not change');
  return { faults, doubts };
}

/** What a write has done beyond the reach of its author, as seen by anyone, in any tenant, at any time from now on. */
export function overreachOf(before: NaiveModel, after: NaiveModel, { by }): string[] {
  const found: string[] = [];
  const ends = [...before.live(), ...after.live()].flatMap(({ expiresAt }) => expiresAt ?? []);
  for (const time of new Set([before.now, ...ends])) {
    const [old, changed] = [before.copy(time), after.copy(time)];
    for (const tenant of PLACES) {
      const reaches = by.tenant === null || by.tenant === tenant;
      const has = (state, name) =>
        reaches && state.isGranted(by.id, by.tenant, name) && !state.isDenied(by.id, tenant, name);
      for (const id of USERS) {
        const note = (what) => found.push(`${id} ${what} in ${tenant} at ${time}`);
        const viewOf = (state) => [state.grantsOf(id, tenant), state.denialsOf(id, tenant)].join(' but ');
        for (const name of viewOf(old) === viewOf(changed) ? [] : PROBES) {
          const [could, can] = [old.can(id, tenant, name), changed.can(id, tenant, name)];
          if (can && !could && !has(old, name)) note(`gains ${name}`);
          if (could && !can && !(id === by.id ? reaches : has(before, name))) note(`loses ${name}`);
        }
        // A route may ask for a global group by its name, so membership is worth as much as a permission.
        const [was, own] = [old.groupsOf(id, tenant), reaches ? old.groupsOf(by.id, by.tenant) : []];
        for (const group of changed.groupsOf(id, tenant)) {
          if (!group.startsWith('@') && !was.includes(group) && !own.includes(group) && !has(old, '*'))
            note(`joins ${group}`);
        }
      }
    }
  }
  return found;
}

/** Each protected group, with each place where it has a member for good. */
function keptPlaces(model: NaiveModel) {
  return model.assignments
    .filter(({ kind, name, expiresAt }) => kind === 'group' && PROTECTED.includes(nameOf(name)) && expiresAt === null)
    .map(({ name, tenant }) => `${name} in ${tenant}`);
}

function breaksProtection(before, after, { op, kind, name, to }) {
  if (op === 'removeTenant') return false;
  if (op === 'delete' || op === 'rename') return kind === 'group' && PROTECTED.includes(name) && name !== to;
  return keptPlaces(before).some((place) => !keptPlaces(after).includes(place));
}

/** The state after a step if it is made, whether it `mayPass`, and the `refusals` that it may get. */
export function judge(before: NaiveModel, step) {
  const after = before.copy();
  const error = onModel(after, step);
  const isIdle = error !== undefined || isAlike(before, after);
  const refusals: string[] = error ? [error] : [];
  const isProtected = breaksProtection(before, error ? before : after, step);
  if (isProtected) refusals.push('last_member');
  const { faults, doubts } =
    step.by && !error ? faultsOf(before, after, step, isIdle) : { faults: new Set(), doubts: new Set() };
  if (step.by && (error || faults.size + doubts.size > 0)) refusals.push(FORBIDDEN);
  const mayPass = !error && faults.size === 0 && (!isProtected || isIdle);
  return { after, isIdle, mayPass, refusals, faults: [...faults], doubts: [...doubts] };
}
