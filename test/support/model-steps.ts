import { expect } from '@jest/globals';
import { inMemory } from 'nestjs-authz/testing';
import { boot, closeAfterTest, createDatabase, ENGINES } from './app.js';
import { keyOf, NaiveModel } from './naive-model.js';

/** Every store, with the cache off and on. */
export const SETUPS = [...ENGINES, 'memory'].flatMap((store) => ['off', 'on'].map((cache) => [store, cache]));

export async function bootOn(store, cache, { authz, ...rest }: any) {
  const database = store === 'memory' ? undefined : await createDatabase(store);
  const drop = closeAfterTest(() => database?.drop());
  const storage = database ? { database } : { orm: false, override: inMemory };
  // Nothing grows stale by age, so each write has to drop what it touches.
  const options = cache === 'on' ? { cache: { enabled: true, maxStalenessMs: 1e6 } } : {};
  const app = await boot({ ...storage, ...rest, authz: { ...authz, ...options } });
  return { ...app, close: () => app.close().then(drop) };
}

const METHODS = {
  assign: {
    group: { add: 'addGroup', remove: 'removeGroup', sync: 'syncGroups' },
    permission: { add: 'addPermission', remove: 'removePermission', sync: 'syncPermissions' },
    denial: { add: 'deny', remove: 'removeDenial' },
  },
  link: {
    group: { add: 'include', remove: 'exclude' },
    permission: { add: 'addPermission', remove: 'removePermission', sync: 'syncPermissions' },
    denial: { add: 'deny', remove: 'removeDenial' },
  },
};

/** Makes the write that a step describes. An assignment is made through `user`. */
export async function onLibrary(authz, step, user?, options = {}) {
  const { op, kind, mode, name, to, group, names, userId, tenant, expiresAt } = step;
  const place = tenant === null ? authz : authz.forTenant(tenant);
  if (op === 'removeUser') return place.removeUser(userId, options);
  if (op === 'removeTenant') return place.remove(options);
  const catalog = kind === 'group' ? place.groups : authz.permissions;
  if (op === 'rename') return catalog.update(name, { name: to }, options);
  if (op === 'create' && names) return catalog.create(name, { ...options, permissions: names });
  if (op === 'create' || op === 'delete') return catalog[op](name, options);
  const [method, args] = [METHODS[op][kind][mode], mode === 'sync' ? [names] : names];
  if (op === 'link') return place.groups[method](group, ...args, options);
  return user[method](...args, mode === 'add' ? { ...options, expiresAt: expiresAt && new Date(expiresAt) } : options);
}

export function onModel(model, { op, kind, mode, name, to, group, names, userId, tenant, expiresAt }: any) {
  const key = (each) => keyOf(each, tenant);
  if (op === 'removeUser') return tenant === null ? model.removeUser(userId) : model.removeMember(userId, tenant);
  if (op === 'removeTenant') return model.removeTenant(tenant);
  if (op === 'rename') return model.rename(kind, key(name), key(to));
  if (op === 'link') return model.link(mode, key(group), kind, names.map(key));
  if (op === 'assign')
    return model.assign(mode, userId, tenant, kind, names.map(key), mode === 'add' ? expiresAt : undefined);
  return model[op](kind, key(name)) ?? (names && model.link('add', key(name), 'permission', names));
}

export function factsOf(model: NaiveModel): string[] {
  return [
    ...model.groups.map((name) => `group ${name}`),
    ...model.permissions.map((name) => `permission ${name}`),
    ...model.links.map(({ group, kind, name }) => `${group} has ${kind} ${name}`),
    ...model.live().map((it) => `user ${it.userId} in ${it.tenant} has ${it.kind} ${it.name} until ${it.expiresAt}`),
  ].sort();
}

/** What a definitions document says, as a model. */
export function modelOf({ permissions = [], groups = {}, tenants = {}, users = {} }: any, now) {
  const model = new NaiveModel(now);
  const entriesOf = (lists) =>
    Object.entries<any>({
      group: lists.includes ?? lists.groups,
      permission: lists.permissions,
      denial: lists.denies,
    }).flatMap(([kind, list]) => (list ?? []).map((entry) => ({ kind, ...(entry.name ? entry : { name: entry }) })));
  model.permissions = [...permissions];
  for (const [tenant, section] of [[null, { groups }], ...Object.entries<any>(tenants)]) {
    for (const [own, lists] of Object.entries(section.groups)) {
      const group = keyOf(own, tenant);
      model.groups.push(group);
      for (const { kind, name } of entriesOf(lists)) model.links.push({ group, kind, name: keyOf(name, tenant) });
    }
  }
  for (const [userId, lists] of Object.entries(users)) {
    for (const { kind, name, tenant = null, expiresAt } of entriesOf(lists)) {
      const until = expiresAt ? new Date(expiresAt).getTime() : null;
      model.assignments.push({ userId, tenant, kind, name: keyOf(name, tenant), expiresAt: until });
    }
  }
  return model;
}

export const storedFacts = async (authz) => factsOf(modelOf(await authz.definitions.export(), Date.now()));

/** Empties the store in several writes, as no prune lifts a denial that it is not told of. */
export async function emptyStore(authz) {
  const { groups, users, tenants = {} } = await authz.definitions.export();
  for (const userId of Object.keys(users)) await authz.removeUser(userId);
  for (const tenant of Object.keys(tenants)) await authz.forTenant(tenant).remove();
  const harmless = Object.fromEntries(Object.keys(groups).map((name) => [name, { denies: [] }]));
  await authz.definitions.apply({ groups: harmless }, { prune: true });
  await authz.definitions.apply({ permissions: [], groups: {}, users: {} }, { prune: true });
  expect(await storedFacts(authz)).toEqual([]);
}
