import { beforeEach, expect } from '@jest/globals';
import { AuthorizationException } from 'nestjs-authz';
import { inMemory } from 'nestjs-authz/testing';
import { boot, ENGINES, sharedApp } from './app.js';

export const STORES = [...ENGINES, 'memory'];

/** An app with an empty store for each test, and a cache that only its own writes keep fresh. */
export function emptyApp(store, options = {}) {
  const authz = { cache: { enabled: true, maxStalenessMs: 1e6 }, ...options };
  if (store === 'memory') {
    const t: any = {};
    beforeEach(async () => void Object.assign(t, await boot({ orm: false, override: inMemory, authz })));
    return t;
  }
  const t = sharedApp(store, { authz });
  beforeEach(() => t.authz.clearPermissionCache());
  return t;
}

/** Asserts a 403 whose message has `part`, and that the store and its audit are as they were. */
export async function expectRefusal({ authz }, write, part) {
  const state = async () => [await authz.definitions.export(), (await authz.audit.list()).total];
  const before = await state();
  const error = await write().then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(AuthorizationException);
  expect([error.getStatus(), error.message]).toEqual([403, expect.stringContaining(part)]);
  expect(await state()).toEqual(before);
}
