import { describe, it } from '@jest/globals';
import { CACHE_MANAGER } from '@nestjs/cache-manager';
import { createCache } from 'cache-manager';
import fc from 'fast-check';
import { boot, ENGINES, sharedApp, temporaryDatabase } from '../support/app.js';
import { histories, replay } from '../support/random-history.js';

describe.each(ENGINES)('random histories on %s', (engine) => {
  const t = sharedApp(engine);

  it('agree with a naive model, and survive export and apply', async () => {
    const numRuns = Number(process.env.AUTHZ_TEST_RUNS ?? (engine === 'sqlite' ? 15 : 6));
    await fc.assert(
      fc.asyncProperty(histories, (history) => replay(history, t.authz)),
      { seed: 2030 + ENGINES.indexOf(engine), numRuns },
    );
  }, 900_000);
});

it('random histories agree with the model through both tiers of the cache, on the writer and on others', async () => {
  const database = await temporaryDatabase('sqlite');
  const providers = [{ provide: CACHE_MANAGER, useValue: createCache() }];
  const start = async (cache) =>
    (await boot({ database, providers, authz: { cache: { enabled: true, ...cache } } })).authz;
  const writer = await start({ maxStalenessMs: 1e6 });
  const readers = [writer, await start({ maxStalenessMs: 0 }), await start({ maxStalenessMs: 0, maxUsers: 2 })];
  const numRuns = Number(process.env.AUTHZ_TEST_RUNS ?? 15);
  await fc.assert(
    fc.asyncProperty(histories, (history) => replay(history, writer, readers)),
    { seed: 7, numRuns },
  );
}, 900_000);
