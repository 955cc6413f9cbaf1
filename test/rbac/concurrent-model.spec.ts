import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { boot, ENGINES, temporaryDatabase } from '../support/app.js';
import { bursts, race } from '../support/random-bursts.js';

describe.each(ENGINES)('bursts of random writes from two instances on %s', (engine) => {
  it('come out as if made one after another, in the order of the audit log', async () => {
    const database = await temporaryDatabase(engine);
    const apps = [
      await boot({ database }),
      await boot({ database, authz: { cache: { enabled: true, maxStalenessMs: 0 } } }),
    ];
    const writes: any[] = [];
    // The seed fixes the writes but not their timing, so shrinking a failure would mostly lose it.
    await fc.assert(
      fc.asyncProperty(bursts, async (history) => void writes.push(...(await race(history, apps)))),
      { seed: 15 + ENGINES.indexOf(engine), numRuns: Number(process.env.AUTHZ_TEST_RUNS ?? 3), endOnFailure: true },
    );
    // A store that turned every write down would be serial too.
    expect(writes.filter(({ place }) => place >= 0).length).toBeGreaterThan(writes.length / 5);
  }, 900_000);
});
