import { describe, it } from '@jest/globals';
import fc from 'fast-check';
import { ENGINES, sharedApp } from '../support/app.js';
import { histories, replay } from '../support/random-history.js';

describe.each(ENGINES.map((engine, at) => [engine, at] as const))('random histories on %s', (engine, at) => {
  const t = sharedApp(engine);

  it('agree with a naive model, and survive export and apply', async () => {
    const numRuns = Number(process.env.AUTHZ_TEST_RUNS ?? (engine === 'sqlite' ? 30 : 8));
    await fc.assert(
      fc.asyncProperty(histories, (history) => replay(history, t.authz)),
      { seed: 2030 + at, numRuns },
    );
  }, 900_000);
});
