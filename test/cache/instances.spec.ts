import { describe, expect, it } from '@jest/globals';
import { boot, ENGINES, REDIS_URL, temporaryDatabase } from '../support/app.js';
import { GRANTED, REVOCATIONS } from '../support/revocations.js';
import { eventually, startInstance } from '../support/servers.js';

const STALENESS = [0, 40];

describe.each(ENGINES)('separate processes on %s', (engine) => {
  it('give no old answer to a check that starts more than maxStalenessMs after the commit', async () => {
    const database = await temporaryDatabase(engine);
    const { authz, dataSource } = await boot({ database });
    const readers = STALENESS.map((maxStalenessMs) => {
      const cache = { enabled: true, maxStalenessMs, ttlSeconds: 60 };
      return startInstance({ connection: database.options, redis: REDIS_URL, authz: { cache } });
    });
    await Promise.all(readers.map((reader) => reader.call('keepChecking', 3)));

    async function expectSwitch(kind, write, answer) {
      await write();
      const committed = process.hrtime.bigint();
      for (const [at, reader] of readers.entries()) {
        const limit = committed + BigInt(STALENESS[at]) * 1_000_000n;
        await eventually(async () => (await reader.call('lastStart'))[answer] > limit + 10_000_000n);
        const lastStart = await reader.call('lastStart');
        expect({ kind, late: lastStart[String(!answer)] > limit, failed: lastStart.error > 0n }).toEqual({
          kind,
          late: false,
          failed: false,
        });
      }
    }

    for (const [kind, revoke] of Object.entries(REVOCATIONS)) {
      await expectSwitch('the grant', () => authz.definitions.apply(GRANTED, { prune: true }), true);
      await expectSwitch(kind, () => revoke(authz, dataSource), false);
    }
  }, 120_000);
});
