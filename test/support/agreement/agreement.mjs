// Asks a list, a filter, a table of actions and a check the same question, and reports where they or the reference differ.
import { inspect } from 'node:util';
import { operatorsOf, randomCondition, randomFrom } from './random.mjs';
import { allowed, policyOf } from './reference.mjs';
import { ACTIONS, fill, USERS } from './world.mjs';

export { openWorld } from './world.mjs';

const QUESTIONS_PER_RUN = 60;
const TENANTS = [null, null, null, 'acme', 'acme', 'globex', '7', 'ACME'];

const shown = (value) => inspect(value, { depth: null, breakLength: Infinity, compact: true, maxStringLength: 40 });
const numbersOf = (entries) => entries.map(({ row }) => row.n).join();
const outcomeOf = (work) => work().catch((error) => `${error.code ?? error.name}: ${error.message}`);

/** Every value of every kind of column, under each operator. Resolves to the disagreements, as text. */
export async function compareValues(world) {
  await fill(world, randomFrom(0));
  const found = [];
  for (const [column, kind] of Object.entries(world.tables.Doc.columns)) {
    const asLoaded = world.rows.Doc.slice(0, kind.stored.length + 1).flatMap(({ values }) => values[column] ?? []);
    const values = [...new Map([...kind.asked, ...asLoaded].map((value) => [shown(value), value])).values()];
    const operators = operatorsOf(kind).filter((operator) => operator !== 'not');
    const trees = [
      ...values.flatMap((value) => operators.map((operator) => ({ column, operator, value }))),
      { column, operator: 'is', value: null },
      { column, operator: 'notIn', value: asLoaded.slice(1) },
    ];
    for (const tree of trees) {
      const policy = { first: tree, before: {} };
      const question = { user: null, tenant: null, policies: { Doc: policy, Memo: policy } };
      const ways = ['equals', 'notIn'].includes(tree.operator) ? ['whole', 'keys'] : ['whole'];
      const difference = await compare(world, question, 'Doc', 'first', ways);
      if (difference) found.push(`${shown(tree)}: ${difference}`);
    }
  }
  return found;
}

/** Random policies over random rows, for each seed below `runs`. Resolves to the disagreements, as text. */
export async function comparePolicies(world, runs) {
  const found = [];
  for (let seed = 0; seed < runs; seed++) {
    const random = randomFrom(seed);
    await fill(world, random);
    for (let count = 0; count < QUESTIONS_PER_RUN; count++) {
      const policies = Object.fromEntries(world.governed.map((type) => [type, randomPolicy(random, world, type)]));
      const question = { user: random.pick([null, ...USERS]), tenant: random.pick(TENANTS), policies };
      const [type, action] = [random.pick(Object.keys(world.classes)), random.pick(ACTIONS)];
      const ways = Object.keys(world.loaded[type]);
      const difference =
        (await compare(world, question, type, action, ways)) ??
        (await compareChecks(world, question, world.loaded[type][random.pick(ways)], random));
      const asked = `${question.user?.id} in ${question.tenant}, ${type}.${action}`;
      if (difference) found.push(`seed ${seed}, ${asked} = ${shown(policyOf(policies, type)[action])}: ${difference}`);
    }
  }
  return found;
}

/** An action leads only to those before it, so there is no cycle. */
function randomPolicy(random, { tables }, type) {
  const trees = ACTIONS.map((action, at) => [action, randomCondition(random, tables, type, ACTIONS.slice(0, at), 3)]);
  const before = random.some(ACTIONS, 0.07).map((action) => [action, random.chance(0.5)]);
  return { ...Object.fromEntries(trees), before: Object.fromEntries(before) };
}

function gateFor(world, { user, tenant, policies }) {
  world.policies = policies;
  return world.gate.with({ user: user?.id, tenant });
}

async function compare(world, question, type, action, ways) {
  const [gate, loaded] = [gateFor(world, question), world.loaded[type]];
  const expected = numbersOf(loaded.whole.filter(({ row }) => allowed(question, action, row)));
  const listed = await outcomeOf(async () => {
    const query = world.dataSource.createQueryBuilder(world.classes[type], 'it').withDeleted();
    const rows = await (await gate.scope(action, query.select('it.n', 'n').orderBy('it.n'))).getRawMany();
    return rows.map(({ n }) => n).join();
  });
  // What the manual leaves open may be refused, if all refuse it.
  const refused = question.open && listed.startsWith('invalid_condition');
  if (question.open ? /:/.test(listed) && !refused : listed !== expected)
    return `scope() gives [${listed}], and the reference [${expected}]`;
  for (const way of ways) {
    const filtered = await outcomeOf(async () => {
      const kept = await gate.filter(
        action,
        loaded[way].map(({ object }) => object),
      );
      return numbersOf(loaded[way].filter(({ object }) => kept.includes(object)));
    });
    const due = refused
      ? listed
      : numbersOf(loaded[way].filter(({ row }) => listed.split(',').includes(String(row.n))));
    if (filtered !== due) return `filter() of rows loaded as "${way}" gives [${filtered}], and scope() [${due}]`;
  }
}

async function compareChecks(world, question, entries, random) {
  const gate = gateFor(world, question);
  const answersFor = ({ row }) => Object.fromEntries(ACTIONS.map((action) => [action, allowed(question, action, row)]));
  const expected = shown(entries.map(answersFor));
  const table = shown(
    await outcomeOf(() =>
      gate.permitted(
        entries.map(({ object }) => object),
        ACTIONS,
      ),
    ),
  );
  if (table !== expected && !question.open) return `permitted() gives ${table}, and the reference ${expected}`;
  for (const { row, object } of random.some(entries, 3 / entries.length)) {
    const action = random.pick(ACTIONS);
    const [answer, due] = [await outcomeOf(() => gate.allows(action, object)), allowed(question, action, row)];
    if (answer !== due && !question.open) return `allows("${action}") of row ${row.n} gives ${answer}`;
  }
}
