import { describe, expect, it } from '@jest/globals';
import { createKeyv } from '@keyv/redis';
import { CACHE_MANAGER } from '@nestjs/cache-manager';
import { Controller, Get } from '@nestjs/common';
import { createCache } from 'cache-manager';
import { RequirePermission } from 'nestjs-authz';
import { boot, closeAfterTest, ENGINES, range, REDIS_URL, temporaryDatabase } from '../support/app.js';
import { cachedApps, loadsDuring } from '../support/cache.js';
import { expectStatuses } from '../support/http.js';
import { GRANTED, isGranted } from '../support/revocations.js';
import { eventually, proxyFor, startRedis } from '../support/servers.js';

@Controller()
class Routes {
  @Get() @RequirePermission('doc.read') get() {}
}

const SERVERS = ENGINES.filter((engine) => engine !== 'sqlite');
const CASES = SERVERS.flatMap((engine) =>
  ['down', 'hung'].flatMap((state) => [true, false].map((enabled) => [engine, state, enabled] as const)),
);

for (const [engine, state, enabled] of CASES) {
  it(`${engine} ${state}, cache ${enabled ? 'on' : 'off'}: 503, then recovery with no restart`, async () => {
    const proxy = await proxyFor(await temporaryDatabase(engine));
    const authz = { cache: { enabled, maxStalenessMs: 0 }, timeouts: { readMs: 500 } };
    const t = await boot({ database: proxy.database, orm: { poolSize: 3 }, controllers: [Routes], authz });
    await t.authz.definitions.apply(GRANTED);
    // Every connection of the pool is open, so that every one is lost.
    await Promise.all(
      range(3).map(() => t.dataSource.query(engine === 'postgres' ? 'SELECT pg_sleep(0.05)' : 'DO SLEEP(0.05)')),
    );
    await expectStatuses(t, '/', { 1: 200, 2: 403 });

    proxy.state = state as any;
    if (state === 'down') proxy.cut();
    const statuses = await Promise.all(range(6).map(async (id) => (await t.get('/', id)).status));
    expect(statuses).toEqual(Array(6).fill(503));

    proxy.state = 'up';
    await eventually(async () => (await t.get('/', 1)).status === 200);
    proxy.cut();
    await eventually(async () => (await t.get('/', 2)).status === 403);
  });
}

(REDIS_URL ? describe : describe.skip)('Redis', () => {
  it.each(['killed', 'frozen', 'flushed'])('changes no answer when it is %s', async (fate) => {
    const redis = await startRedis();
    const stores = range(3).map(() => createKeyv(redis.url).on('error', () => {}));
    closeAfterTest(() => stores.map(({ store }) => store.client.isOpen && store.client.destroy()));
    const setups = stores.map((store) => ({
      maxStalenessMs: 0,
      providers: [{ provide: CACHE_MANAGER, useValue: createCache({ stores: [store] }) }],
    }));
    const [first, second, third] = await cachedApps('sqlite', ...setups);
    await isGranted(first.authz);
    await eventually(async () => (await stores[0].store.client.dbSize()) === 1);
    expect(await loadsDuring(second, () => isGranted(second.authz))).toEqual([]);

    if (fate === 'flushed') await stores[0].store.client.flushAll();
    else redis.signal(fate === 'killed' ? 'SIGKILL' : 'SIGSTOP');
    expect([await isGranted(second.authz), await isGranted(third.authz)]).toEqual([true, true]);
    await first.authz.removeUser(1);
    if (fate === 'frozen') redis.signal('SIGCONT');
    for (const { authz } of [first, second, third]) expect(await isGranted(authz)).toBe(false);
  });
});
