// Runs the model in an app outside the checkout, on the database that CONNECTION has TypeORM's options for.
import { deepStrictEqual } from 'node:assert';
import { comparePolicies, compareValues, openWorld } from './agreement.mjs';

const world = await openWorld(JSON.parse(process.env.CONNECTION));
try {
  const runs = Number(process.env.AUTHZ_TEST_RUNS ?? 1);
  deepStrictEqual([...(await compareValues(world)), ...(await comparePolicies(world, runs))], []);
  console.log(`Checks and lists agree on ${world.engine}.`);
} finally {
  await world.close();
}
