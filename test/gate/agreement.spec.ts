import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { comparePolicies, compareValues, openWorld } from '../support/agreement/agreement.mjs';
import { createDatabase, ENGINES } from '../support/databases.mjs';

const RUNS = Number(process.env.AUTHZ_TEST_RUNS ?? 1);

describe.each(ENGINES)('checks, filters and lists on %s', (engine) => {
  let database, world;
  beforeAll(async () => {
    database = await createDatabase(engine);
    world = await openWorld(database.options);
  });
  afterAll(async () => {
    await world?.close();
    await database?.drop();
  });

  it('agree with the reference on each value of each kind of column', async () => {
    expect(await compareValues(world)).toEqual([]);
  }, 120_000);

  it(
    'agree with the reference on random policies, however the rows were loaded',
    async () => {
      expect(await comparePolicies(world, RUNS)).toEqual([]);
    },
    RUNS * 60_000,
  );
});
