import { expect, it } from '@jest/globals';
import { range } from '../support/app.js';
import { FORBIDDEN, PROTECTED } from '../support/authority-model.js';
import { bootOn, SETUPS } from '../support/model-steps.js';
import { play } from '../support/random-authors.js';

const ROUNDS = 25;

it.each(SETUPS)(
  'on %s with the cache %s, random authors give no more than they have, and leave each protected group a member',
  async (store, cache) => {
    const runs = Number(process.env.AUTHZ_TEST_RUNS ?? (store === 'memory' ? 5 : 2));
    const firstSeed = 100_000 * SETUPS.findIndex((setup) => setup[0] === store && setup[1] === cache);
    const writes: any[] = [];
    for (const run of range(runs)) {
      // A store with protected groups cannot be emptied, so each history has its own.
      const app = await bootOn(store, cache, { authz: { protectedGroups: PROTECTED } });
      writes.push(...(await play(app, firstSeed + run, ROUNDS)));
      await app.close();
    }

    // A store that refused every write, or was never asked for too much, would pass as well.
    const authored = writes.filter(({ step }) => step.by);
    expect(authored.filter(({ changed }) => changed).length).toBeGreaterThan(authored.length / 4);
    expect(authored.filter(({ refusal }) => refusal === FORBIDDEN).length).toBeGreaterThan(authored.length / 10);
  },
  900_000,
);

it('someone who has "*" for a while cannot stay in a global group by giving its name to one of their own', async () => {
  const { authz } = await bootOn('memory', 'off', {});
  const expiresAt = new Date(Date.now() + 3_600_000);
  await authz.definitions.apply({
    groups: { viewer: {} },
    users: { ann: { groups: ['viewer'], permissions: [{ name: '*', expiresAt }] }, root: { permissions: ['*'] } },
  });
  const renameAs = async (id) => authz.groups.update('viewer', { name: 'admin' }, { by: await authz.forUser(id) });
  await expect(renameAs('ann')).rejects.toMatchObject({ status: 403, message: expect.stringContaining('for longer') });
  expect((await authz.forUser('ann')).getGroups()).toEqual(['viewer']);
  await renameAs('root');
  expect((await authz.forUser('ann')).getGroups()).toEqual(['admin']);
});
