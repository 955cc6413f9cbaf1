import { describe, expect, it } from '@jest/globals';
import { AuthorizationException } from 'nestjs-authz';
import { ENGINES, range } from '../support/app.js';
import { factsOf, storedFacts } from '../support/model-steps.js';
import { nameOf } from '../support/naive-model.js';
import { labelOf } from '../support/naive-shares.js';
import { entityOf, TENANTS, Trees, treesApp, USERS } from '../support/random-trees.js';
import { judgeWrite } from '../support/share-authority-model.js';

const ROUNDS = 30;

/** Most random authors may do nothing, so some are picked for being allowed, and some for only just not being so. */
function authoredStep(trees: Trees) {
  const { pick, model } = trees;
  const step = pick([
    ...range(3).map(() => () => trees.sharing()),
    () => trees.resharing('share'),
    ...range(2).map(() => () => trees.resharing('unshare')),
    ...range(2).map(() => () => trees.joining()),
    () => trees.including(),
  ])();
  const home = step.row ? model.tenantOf(step.row) : step.tenant;
  const all = USERS.flatMap((id) => [null, home ?? pick(TENANTS)].map((tenant) => ({ ...step, by: { id, tenant } })));
  const withFaults = (count) => all.filter((it) => judgeWrite(model, it).faults.length === count);
  return pick(withFaults(pick([0, 0, 1, 1, 2]))) ?? pick(all);
}

async function compareStored(t, { model }: Trees, { row }) {
  if (!row) return expect(await storedFacts(t.authz)).toEqual(factsOf(model.rbac));
  const { items } = await t.authz.shares.list(entityOf(row));
  expect(items.map((it) => `${it.user} ${it.group} ${it.as} ${it.expiresAt?.getTime() ?? null}`).sort()).toEqual(
    model
      .live()
      .filter(({ on }) => on === labelOf(row))
      .map((it) => `${it.user} ${it.group && nameOf(it.group)} ${nameOf(it.role)} ${it.expiresAt}`)
      .sort(),
  );
}

describe.each(ENGINES)('on %s', (engine) => {
  const t = treesApp(engine);

  it('random authors share rows, and give groups that rows are shared with, as far as they may and no further', async () => {
    const outcomes: boolean[] = [];
    for (const run of range(Number(process.env.AUTHZ_TEST_RUNS ?? 2))) {
      const trees = await new Trees(t, 100_000 * (ENGINES.indexOf(engine) + 4) + run).plant(false);
      try {
        for (let done = 0; done < ROUNDS; done++) {
          await trees.make(trees.anyStep());
          const step = authoredStep(trees);
          const { faults, doubts } = judgeWrite(trees.model, step);
          const by = await t.authz.forUser(step.by.id, { tenant: step.by.tenant });
          trees.note(step);
          const refusal = await trees.onLibrary(step, { by }).then(
            () => undefined,
            (error) => (error instanceof AuthorizationException ? error.message : Promise.reject(error as Error)),
          );
          if (refusal === undefined) {
            expect(faults).toEqual([]);
            trees.onModel(step);
          } else if (faults.length + doubts.length === 0) {
            throw new Error(`It was refused for no fault: ${refusal}`);
          }
          await compareStored(t, trees, step);
          outcomes.push(refusal === undefined);
        }
      } catch (error) {
        throw new Error(`${(error as Error).message}\n${trees.story}`, { cause: error });
      }
    }

    // A store that refused every write, or was never asked for too much, would pass as well.
    for (const outcome of [true, false])
      expect(outcomes.filter((it) => it === outcome).length).toBeGreaterThan(outcomes.length / 10);
  }, 900_000);
});
