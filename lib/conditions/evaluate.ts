import type { Atom, Expression } from './expression.js';

/** `undefined` is "not known yet". It is no third truth value: it ends as an answer from the database, an error or a denial. */
export type Truth = boolean | undefined;

/** Answers what the object in hand cannot. */
export interface Facts {
  about(atom: Atom, row: object): Truth;
  /** What made it true, for a reason. */
  causeOf(atom: Atom, row: object): string | undefined;
}

/** The back end that judges objects. */
export function evaluate(expression: Expression, row: object, facts?: Facts): Truth {
  switch (expression.op) {
    case 'in': {
      const key = expression.column.read(row);
      if (key === undefined) return facts?.about(expression, row);
      const { keys, set } = expression;
      return keys.length === 1 ? keys[0] === key : key !== null && (set ? set.has(key) : keys.includes(key));
    }
    case 'any':
    case 'all': {
      const decisive = expression.op === 'any';
      let result: Truth = !decisive;
      for (const part of expression.parts) {
        const truth = evaluate(part, row, facts);
        if (truth === decisive) return decisive;
        if (truth === undefined) result = undefined;
      }
      return result;
    }
    case 'constant':
      return expression.value;
    case 'named':
      return evaluate(expression.part, row, facts);
    case 'not': {
      const truth = evaluate(expression.part, row, facts);
      return truth === undefined ? undefined : !truth;
    }
    case 'null': {
      const key = expression.column.read(row);
      return key === undefined ? facts?.about(expression, row) : key === null;
    }
    case 'related': {
      const rows = expression.relation.loaded?.(row);
      return rows ? anyTrue(rows.map((it) => evaluate(expression.where, it, facts))) : facts?.about(expression, row);
    }
    case 'late':
    case 'shared':
    case 'recursive':
    case 'again':
      return facts?.about(expression, row);
    default: {
      const key = expression.column.read(row);
      if (key === undefined) return facts?.about(expression, row);
      if (key === null) return false;
      const { op, key: bound } = expression;
      return op === 'lt' ? key < bound : op === 'lte' ? key <= bound : op === 'gt' ? key > bound : key >= bound;
    }
  }
}

export function anyTrue(truths: Truth[]): Truth {
  return truths.includes(true) || (truths.includes(undefined) ? undefined : false);
}
