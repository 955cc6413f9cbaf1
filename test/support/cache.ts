import { performance } from 'node:perf_hooks';
import { jest } from '@jest/globals';
import { type App, boot, latch, temporaryDatabase } from './app.js';
import { GRANTED } from './revocations.js';

/** Instances on one database that holds `GRANTED`, each with the cache on and these options. */
export async function cachedApps(engine, ...setups) {
  const database = await temporaryDatabase(engine);
  const apps: App[] = [];
  for (const { timeouts, imports, providers, ...cache } of setups) {
    apps.push(await boot({ database, imports, providers, authz: { timeouts, cache: { enabled: true, ...cache } } }));
  }
  await apps[0].authz.definitions.apply(GRANTED);
  return apps;
}

/** Moves the monotonic clock and the wall clock on, until the mocks are restored. */
export function advanceClock(ms) {
  for (const clock of [performance, Date] as any[]) {
    const now = clock.now.getMockImplementation?.() ?? clock.now.bind(clock);
    jest.spyOn(clock, 'now').mockImplementation(() => now() + ms);
  }
}

/** The next call reads at once, and returns what it read only when it is released. */
export function holdNext(object, method) {
  const original = object[method].bind(object);
  const [read, released] = [latch(), latch()];
  const spy = jest.spyOn(object, method).mockImplementationOnce(async (...args) => {
    const result = await original(...args);
    read.open();
    await released.opened;
    return result;
  });
  return { read: read.opened, release: released.open, spy };
}

/** The ids that an instance loads from the database while `work` runs. */
export async function loadsDuring(app, work) {
  const spy = jest.spyOn<any, any>(app.repository, 'loadGrants').mockClear();
  await work();
  return spy.mock.calls.map(([userId]) => userId);
}
