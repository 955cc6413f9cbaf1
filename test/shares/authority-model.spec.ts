import { describe, expect, it } from '@jest/globals';
import { AuthorizationException } from 'nestjs-authz';
import { ENGINES, range } from '../support/app.js';
import { driveApp } from '../support/drive.js';
import { factsOf, storedFacts } from '../support/model-steps.js';
import { nameOf } from '../support/naive-model.js';
import { labelOf } from '../support/naive-shares.js';
import { entityOf, TENANTS, Trees, treesApp, USERS } from '../support/random-trees.js';
import { judgeWrite } from '../support/share-authority-model.js';

const ROUNDS = 30;

/** Most random writes break several rules at once, which hides all but one. So it looks for those that break one or none. */
function authoredStep(trees: Trees, tried: Map<string, number>) {
  const { pick, model } = trees;
  const steps = [
    ...range(3).map(() => trees.sharing()),
    ...['share', 'unshare', 'unshare'].map((op) => trees.resharing(op)),
    trees.joining(),
    trees.including(),
  ];
  const all = steps.flatMap((step) => {
    const home = (step.row ? model.tenantOf(step.row) : step.tenant) ?? pick(TENANTS);
    return USERS.map((id) => {
      const authored = { ...step, by: { id, tenant: pick([null, home, home]) } };
      const rules = new Set(judgeWrite(model, authored).faults.map((fault) => fault.split(':')[0]));
      return { authored, rules, sort: `${step.op} ${step.mode} ${[...rules].join()}` };
    });
  });
  const count = pick([0, 1, 1]);
  const timesOf = ({ sort }) => tried.get(sort) ?? 0;
  const rarest =
    all.filter(({ rules }) => rules.size === count).sort((a, b) => timesOf(a) - timesOf(b))[0] ?? pick(all);
  tried.set(rarest.sort, timesOf(rarest) + 1);
  return rarest.authored;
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
    const [outcomes, tried] = [[] as boolean[], new Map<string, number>()];
    for (const run of range(Number(process.env.AUTHZ_TEST_RUNS ?? 2))) {
      const trees = await new Trees(t, 100_000 * (ENGINES.indexOf(engine) + 4) + run).plant(false);
      try {
        for (let done = 0; done < ROUNDS; done++) {
          if (done % 2 === 1) await trees.make(trees.anyStep());
          const step = authoredStep(trees, tried);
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

describe('a share above a soft-deleted folder', () => {
  const t = driveApp('sqlite');

  it('gives its holder nothing to pass on below it', async () => {
    const [top, , file] = [await t.folder(1, null), await t.folder(2, 1), await t.file(1, 2)];
    await t.shares.add(top, { user: 1, as: 'editor' });
    const by = await t.authz.forUser(1, { tenant: 'acme' });
    await t.shares.add(file, { user: 2, as: 'viewer' }, { by });
    await t.dataSource.manager.softDelete(t.Folder, 2);
    await expect(t.shares.add(file, { user: 3, as: 'viewer' }, { by })).rejects.toThrow(AuthorizationException);
  });
});
