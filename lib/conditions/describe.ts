import { isDate, show } from '../utils/show.js';
import { evaluate, type Facts } from './evaluate.js';
import type { Expression } from './expression.js';

const SIGNS = { lt: '<', lte: '<=', gt: '>', gte: '>=' };
const SHOWN = 5;

/** The parts that made the expression true or false for the row, each as a statement that is true of it. */
export function decidingParts(expression: Expression, row: object, facts: Facts | undefined): string {
  const deciding = (part: Expression): string[] => {
    const truth = evaluate(part, row, facts);
    if (part.op === 'constant') return [];
    if (part.op === 'not') return deciding(part.part);
    if (part.op !== 'all' && part.op !== 'any')
      return [
        truth === undefined
          ? `${textOf(part)} is not known without a stored row`
          : `${truth ? '' : 'not '}${textOf(part)}`,
      ];
    const isByOne = truth === (part.op === 'any');
    const alike = (it: Expression): boolean => evaluate(it, row, facts) === truth;
    return isByOne ? deciding(part.parts.find(alike) as Expression) : part.parts.filter(alike).flatMap(deciding);
  };
  return listed(deciding(expression), ', ') || 'its condition is the same for every row';
}

function textOf(expression: Expression): string {
  switch (expression.op) {
    case 'constant':
      return String(expression.value);
    case 'all':
    case 'any':
      return `(${listed(expression.parts.map(textOf), expression.op === 'all' ? ' and ' : ' or ')})`;
    case 'not':
      return `not ${textOf(expression.part)}`;
    case 'named':
      return `${expression.name}(${show(expression.argument)})`;
    case 'null':
      return `${expression.column.path} is null`;
    case 'in': {
      const values = listed(expression.given.slice(0, SHOWN + 1).map(valueText), ', ');
      return `${expression.column.path} ${expression.given.length === 1 ? `= ${values}` : `in [${values}]`}`;
    }
    case 'related':
      return `${expression.relation.path} has ${expression.relation.isMany ? 'some ' : ''}${textOf(expression.where)}`;
    case 'late':
      return 'its policy';
    default:
      return `${expression.column.path} ${SIGNS[expression.op]} ${valueText(expression.given)}`;
  }
}

function valueText(value: unknown): string {
  return isDate(value) ? value.toISOString() : show(value);
}

function listed(texts: string[], separator: string): string {
  return [...texts.slice(0, SHOWN), ...(texts.length > SHOWN ? ['…'] : [])].join(separator);
}
