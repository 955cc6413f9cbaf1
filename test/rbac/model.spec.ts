import { it } from '@jest/globals';
import { CACHE_MANAGER } from '@nestjs/cache-manager';
import { createCache } from 'cache-manager';
import fc from 'fast-check';
import { boot, temporaryDatabase } from '../support/app.js';
import { bootOn, SETUPS } from '../support/model-steps.js';
import { histories, replay, REPLAYING } from '../support/random-history.js';

const runs = (quick) => Number(process.env.AUTHZ_TEST_RUNS ?? quick);

it.each(SETUPS)(
  'random histories on %s with the cache %s agree with a naive model, and survive export and apply',
  async (store, cache) => {
    const app = await bootOn(store, cache, REPLAYING);
    await fc.assert(
      fc.asyncProperty(histories, (history) => replay(history, app)),
      {
        seed: 2030 + SETUPS.findIndex((setup) => setup[0] === store && setup[1] === cache),
        numRuns: runs({ memory: 6, sqlite: 2 }[store] ?? 2),
        endOnFailure: store !== 'memory',
      },
    );
  },
  900_000,
);

it('random histories agree with the model through both tiers of the cache, on the writer and on others', async () => {
  const database = await temporaryDatabase('sqlite');
  const providers = [{ provide: CACHE_MANAGER, useValue: createCache() }];
  const start = (cache) =>
    boot({ ...REPLAYING, database, providers, authz: { ...REPLAYING.authz, cache: { enabled: true, ...cache } } });
  const apps = [
    await start({ maxStalenessMs: 1e6 }),
    await start({ maxStalenessMs: 0, maxUsers: 2 }),
    await start({ maxStalenessMs: 0 }),
  ];
  await fc.assert(
    fc.asyncProperty(histories, (history) => replay(history, ...apps)),
    { seed: 7, numRuns: runs(3), endOnFailure: true },
  );
}, 900_000);
