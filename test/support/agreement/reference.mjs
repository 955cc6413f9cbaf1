// What the manual says of conditions, in the plainest code. It shares nothing with the library.
import { OPEN } from './kinds.mjs';
import { lineOf } from './schema.mjs';

const ORDER = { lt: (a, b) => a < b, lte: (a, b) => a <= b, gt: (a, b) => a > b, gte: (a, b) => a >= b };

export const policyOf = (policies, type) => policies[lineOf(type).find((name) => policies[name])];

/** Whether the row is allowed. Sets `question.open` if that rests on something that the manual leaves open. */
export function allowed(question, action, row) {
  const { tenant, policies } = question;
  if (tenant !== null && row.table.tenant && tenantOf(row, (each) => !each.deleted) !== tenant) return false;
  const policy = policyOf(policies, row.type);
  return policy.before[action] ?? matches(question, policy[action], row);
}

function tenantOf(row, counts) {
  const steps = row.table.tenant.split('.');
  const column = steps.pop();
  const holder = steps.reduce((from, step) => from?.related[step].find(counts), row);
  return holder?.values[column] ?? null;
}

function holds({ user, tenant }, row) {
  if (!user) return false;
  const isOurs = tenant !== null && row.table.tenant && tenantOf(row, (each) => !each.deleted) === tenant;
  const deniedIn = row.table.tenant ? tenantOf(row, () => true) : tenant;
  const given = user.given.includes(null) || (isOurs && user.given.includes(tenant));
  return !!given && !user.denied.includes(null) && !user.denied.includes(deniedIn);
}

function matches(question, node, row) {
  const part = (each) => matches(question, each, row);
  if (typeof node === 'boolean') return node;
  if (node.anyOf) return node.anyOf.some(part);
  if (node.allOf) return node.allOf.every(part);
  if (node.noneOf) return !node.noneOf.some(part);
  if (node.holds) return holds(question, row);
  if (node.allowedTo) return allowed(question, node.allowedTo, row);
  if (node.column)
    return compares(
      question,
      node,
      row.table.columns[node.column] ?? row.table.ids[node.column],
      row.values[node.column],
    );
  const related = row.related[node.relation].filter((each) => !each.deleted);
  const found = related.some((each) => matches(question, node.where ?? true, each));
  return ['none', 'is'].includes(node.operator) ? !found : found;
}

function compares(question, { operator, value }, { read }, stored) {
  if (value === null) return (stored === null) === (operator === 'is');
  const [held, ...asked] = [stored, ...(Array.isArray(value) ? value : [value])].map((each) =>
    each === null ? null : read(each),
  );
  if (held === OPEN || asked.includes(OPEN)) return (question.open = true);
  if (ORDER[operator]) return held !== null && ORDER[operator](held, asked[0]);
  return asked.includes(held) !== ['not', 'notIn'].includes(operator);
}
