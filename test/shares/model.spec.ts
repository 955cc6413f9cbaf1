import { describe, expect, it } from '@jest/globals';
import { nameOfKey } from '../../lib/rbac/group-keys.js';
import { Store } from '../../lib/rbac/storage/store.js';
import { explainRow } from '../../lib/shares/explain-row.js';
import { ShareModels } from '../../lib/shares/share-model.js';
import { ShareStore } from '../../lib/shares/share-store.js';
import { SharedRow } from '../../lib/shares/shared-row.js';
import { ENGINES, range } from '../support/app.js';
import { nameOf } from '../support/naive-model.js';
import { labelOf } from '../support/naive-shares.js';
import { ACTIONS, ENTITIES, entityOf, TABLES, TENANTS, Trees, treesApp, USERS } from '../support/random-trees.js';

const STEPS = 13;
const idsOf = (rows) => rows.map(({ id }) => id).sort((a, b) => a - b);
const tableOf = (label) => TABLES[label.split(' ')[0]];

/** Asks about one row, and about all of its kind. It returns the model's answer for each. */
async function compareAnswers(t, { model, pick }: Trees, user, tenant, one, action) {
  const gate = t.gate.forUser(await t.authz.forUser(user, { tenant }));
  const [permission, inherited] = ACTIONS[action];
  const allows = (row) => model.isFoundIn(tenant, row) && model.holds(user, tenant, row, permission, inherited);
  const { kind } = one;
  const rows = model.rowsOf(kind);
  const withDeleted = pick([true, false]);
  const query = t.dataSource.createQueryBuilder(ENTITIES[kind], 'r');
  // A row that has nothing but its key is judged by what is stored.
  const inHand = (row) => entityOf(pick([row, { kind, id: row.id }]));
  const { allowed, reason } = await gate.inspect(action, inHand(one));
  const asked = `${user} in ${tenant}: ${action} ${labelOf(one)}`;
  const ids = idsOf(rows.filter(allows));
  expect({
    asked,
    scope: idsOf(await (await gate.scope(action, withDeleted ? query.withDeleted() : query)).getMany()),
    filter: idsOf(await gate.filter(action, rows.map(inHand))),
    allows: await gate.allows(action, inHand(one)),
    inspect: allowed,
  }).toEqual({
    asked,
    scope: idsOf(rows.filter((row) => allows(row) && (withDeleted || !row.deletedAt))),
    filter: ids,
    allows: allows(one),
    inspect: allows(one),
  });

  const cause = /the share of .* as "[^"]*"/.exec(reason)?.[0];
  if (cause) {
    const shares = model.sharesThat(allowed ? 'permission' : 'denial', user, one, permission, inherited || !allowed);
    const causes = shares.map(
      ({ on, group, role }) =>
        `the share of ${tableOf(on)} "${on.split(' ')[1]}" with ${group ? `the group "${nameOf(group)}"` : 'the user'} as "${nameOf(role)}"`,
    );
    expect(causes).toContain(cause);
  } else if (allowed) {
    expect([reason, model.rbac.isGranted(user, tenant, permission)]).toEqual([
      expect.stringContaining('the grant of'),
      true,
    ]);
  }
  return rows.map(allows);
}

async function compareHolders(t, { model }: Trees, row, permission) {
  const { items, total } = await t.authz.shares.holders(entityOf(row), permission);
  const holders = USERS.filter((user) => model.holds(user, model.tenantOf(row), row, permission));
  const asked = `${permission} on ${labelOf(row)}`;
  expect({
    asked,
    total,
    items: items.map(({ userId, shares }) => [
      userId,
      shares.map((it) => `${it.resource} ${it.key} ${it.group} ${it.as}`).sort(),
    ]),
  }).toEqual({
    asked,
    total: holders.length,
    items: holders.map((user) => [
      user,
      model
        .sharesThat('permission', user, row, permission)
        .map(({ on, group, role }) => `${tableOf(on)} ${on.split(' ')[1]} ${group && nameOf(group)} ${nameOf(role)}`)
        .sort(),
    ]),
  });
}

async function compareExplanations(t, { model }: Trees, userId, elsewhere, one, permission) {
  const row = (await SharedRow.findByText(
    t.app.get(ShareStore),
    t.app.get(ShareModels).ofRow(entityOf(one)),
    `${one.id}`,
  ))!;
  const tenant = row.node.model.tenant ? row.node.tenant : elsewhere;
  const grantsIn = async (tenant) => (await t.authz.forUser(userId, { tenant })).grants();
  const { allowed, share } = await explainRow(new Store(t.repository), grantsIn, { row, userId, permission, tenant });
  const asked = `${userId} in ${tenant}: ${permission} on ${labelOf(one)}`;
  expect({ asked, allowed }).toEqual({ asked, allowed: model.holds(userId, tenant, one, permission) });
  const causes = model.sharesThat(allowed ? 'permission' : 'denial', userId, one, permission);
  if (share)
    expect(causes.map(({ on, role }) => `${tableOf(on)} ${on.split(' ')[1]} ${nameOf(role)}`)).toContain(
      `${share.resource} ${share.key} ${nameOfKey(share.role)}`,
    );
}

/** What everyone may do to the rows that steps choose from. */
function everyAnswer({ model, chosen }: Trees) {
  return USERS.flatMap((user) =>
    ['view', 'edit'].flatMap((action) =>
      chosen.map((row) => ({
        user,
        action,
        row,
        may: model.holds(user, model.tenantOf(row), row, ACTIONS[action][0]),
      })),
    ),
  );
}

describe.each(ENGINES)('on %s', (engine) => {
  const t = treesApp(engine);

  it('checks, lists, holders and explanations agree with a naive model after each random change of trees, shares and groups', async () => {
    const answers: boolean[] = [];
    for (const run of range(Number(process.env.AUTHZ_TEST_RUNS ?? 2))) {
      const trees = await new Trees(t, 100_000 * (ENGINES.indexOf(engine) + 1) + run).plant(run % 3 === 1);
      const { pick } = trees;
      try {
        for (let done = 0; done < STEPS; done++) {
          const before = everyAnswer(trees);
          await trees.make(trees.anyStep());
          // Half of the questions are about an answer that the step has changed.
          const after = everyAnswer(trees);
          const changed = pick(after.filter(({ may }, at) => may !== before[at].may)) ?? pick(after);
          for (const { user, action, row } of [changed, { ...pick(after), action: pick(Object.keys(ACTIONS)) }]) {
            const home = trees.model.tenantOf(row) ?? pick(TENANTS);
            for (const tenant of [null, pick([home, home, ...TENANTS])])
              answers.push(...(await compareAnswers(t, trees, user, tenant, row, action)));
            await compareHolders(t, trees, row, ACTIONS[action][0]);
            await compareExplanations(t, trees, user, home, row, ACTIONS[action][0]);
          }
        }
      } catch (error) {
        throw new Error(`${(error as Error).message}\n${trees.story}`, { cause: error });
      }
    }

    // A history in which nobody may do anything, or everybody everything, would show little.
    for (const answer of [true, false])
      expect(answers.filter((it) => it === answer).length).toBeGreaterThan(answers.length / 20);
  }, 900_000);
});
