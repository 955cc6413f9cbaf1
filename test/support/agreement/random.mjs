// Seeded rows and conditions. A condition is made as a tree for the reference, and then written as an app would.
import { allOf, allowedTo, anyOf, holds, noneOf } from 'nestjs-authz';
import { OPEN } from './kinds.mjs';
import { lineOf, PARENTS } from './schema.mjs';

export const PERMISSION = 'rows.use';

export function randomFrom(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  const next = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
  const below = (limit) => Math.floor(next() * limit);
  return {
    below,
    chance: (share) => next() < share,
    pick: (list) => list[below(list.length)],
    some: (list, share) => list.filter(() => next() < share),
    times: (least, most, make) => Array.from({ length: least + below(most - least + 1) }, make),
  };
}

/** `nested('a.b', 1)` is `{ a: { b: 1 } }`. */
export const nested = (path, value) => path.split('.').reduceRight((inner, step) => ({ [step]: inner }), value);

/** The rows of each table. `points` has the key in each join column, and `related` the rows that a relation leads to. */
export function randomRows(random, tables) {
  const rows = {};
  for (const [name, table] of Object.entries(tables)) {
    const types = name === 'Doc' ? [name, ...Object.keys(PARENTS)] : [name];
    const shifts = Object.entries(table.columns).map(([path, { stored }]) => [
      path,
      [...stored, null],
      random.below(99),
    ]);
    rows[name] = table.keys.slice(0, -1).map((key, n) => ({
      n,
      key,
      table,
      type: random.pick(types),
      deleted: !!table.soft && random.chance(0.2),
      // Each value is stored at least once, where there are rows enough.
      stored: Object.fromEntries(shifts.map(([path, values, shift]) => [path, values[(n + shift) % values.length]])),
      points: {},
      related: {},
    }));
  }
  const eachRelation = (visit) => {
    for (const row of Object.values(rows).flat())
      for (const [path, relation] of Object.entries(row.table.relations))
        visit(row, path, relation, lineOf(relation.to).at(-1));
  };
  const isA = (type) => (row) => lineOf(row.type).includes(type);
  eachRelation((row, path, { to, inverse, many, decorator }, table) => {
    if (inverse) return;
    if (many) return void (row.related[path] = random.some(rows[table], 0.3));
    const at = decorator === 'OneToOne' ? row.n : random.below(tables[table].keys.length);
    const found = rows[table].slice(at, at + 1);
    const isNull = random.chance(0.15) || !found.every(isA(to));
    row.points[path] = isNull ? null : tables[table].keys[at];
    row.related[path] = isNull ? [] : found;
  });
  eachRelation((row, path, { to, inverse }, table) => {
    if (inverse) row.related[path] = rows[table].filter(isA(to)).filter((each) => each.related[inverse].includes(row));
  });
  return rows;
}

export const operatorsOf = ({ ordered }) => ['equals', 'not', ...(ordered ? ['lt', 'lte', 'gt', 'gte'] : [])];

/** `actions` are those that `allowedTo` may name. */
export function randomCondition(random, tables, type, actions, depth) {
  const { columns, ids, relations } = tables[lineOf(type).at(-1)];
  const deeper = (to = type) => randomCondition(random, tables, to, actions, depth - 1);
  const roll = random.below(depth > 0 ? 20 : 8);
  if (roll === 0) return random.chance(0.5);
  if (depth > 0 && random.chance(0.2)) return byIds(random, tables, type, depth);
  if (roll === 1) return { holds: true };
  if (roll < 4 && actions.length > 0) return { allowedTo: random.pick(actions) };
  if (roll < 8) {
    const [column, kind] = random.pick(Object.entries(random.chance(0.2) ? ids : columns));
    const value = () => random.pick(kind.asked.filter((each) => kind.read(each) !== OPEN));
    if (random.chance(0.15)) return { column, operator: random.pick(['is', 'not']), value: null };
    if (random.chance(0.4))
      return { column, operator: random.pick(['in', 'notIn']), value: random.times(0, 12, value) };
    return { column, operator: random.pick(operatorsOf(kind)), value: value() };
  }
  if (roll < 13) return { [random.pick(['anyOf', 'anyOf', 'allOf', 'noneOf'])]: random.times(1, 3, () => deeper()) };
  const [relation, { to, many }] = random.pick(Object.entries(relations));
  if (many) return { relation, operator: random.pick(['some', 'none']), where: deeper(to) };
  return random.chance(0.25) ? { relation, operator: random.pick(['is', 'not']) } : { relation, where: deeper(to) };
}

/** What indexes can find, for which a list has SQL of its own. */
function byIds(random, tables, type, depth) {
  const { ids, relations } = tables[lineOf(type).at(-1)];
  const branch = () => {
    const [column, { asked }] = random.pick(Object.entries(ids));
    if (depth === 0 || random.chance(0.4))
      return { column, operator: 'in', value: random.times(1, 2, () => random.pick(asked)) };
    const [relation, { to, many }] = random.pick(Object.entries(relations));
    return { relation, ...(many && { operator: 'some' }), where: byIds(random, tables, to, depth - 1) };
  };
  return { anyOf: random.times(1, 2, branch) };
}

export function written(node) {
  if (typeof node === 'boolean') return node;
  for (const [name, combine] of Object.entries({ anyOf, allOf, noneOf }))
    if (node[name]) return combine(...node[name].map(written));
  if (node.holds) return holds(PERMISSION);
  if (node.allowedTo) return allowedTo(node.allowedTo);
  const { column, relation, operator = 'equals', value = null, where } = node;
  const operand = where === undefined ? value : written(where);
  return nested(column ?? relation, operator === 'equals' ? operand : { [operator]: operand });
}
