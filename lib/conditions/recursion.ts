import { ALWAYS, type Expression, NEVER, type Relation, type RowType, substitute } from './expression.js';
import { invalidCondition } from './faults.js';

/** Makes a `Recursive` of a `body` that refers to itself, by an `again` of `self`, only as the verdict on one of its `parents`. */
export function closeRecursion(
  body: Expression,
  self: object,
  type: RowType,
  parents: readonly string[],
  source: string,
): Expression {
  const fault = (text: string): Error =>
    invalidCondition(`In ${source}, allowedTo() leads back to the same action ${text}.`);
  /** The relations through which the part refers back. `null` is one that has no relation around it yet. */
  const waysBack = (part: Expression): (Relation | null)[] => {
    switch (part.op) {
      case 'again':
        return part.of === self ? [null] : [];
      case 'named':
        return waysBack(part.part);
      case 'any':
        return part.parts.flatMap(waysBack);
      case 'all': {
        const ways = part.parts.map(waysBack).filter(({ length }) => length > 0);
        if (ways.length > 1) throw fault('twice under allOf(). Combine such branches by anyOf()');
        return ways.flat();
      }
      case 'related':
        return waysBack(part.where).map((inner) => {
          if (inner === null && parents.includes(part.relation.path)) return part.relation;
          throw fault('through a relation that is not its "parent"');
        });
      case 'not':
        if (waysBack(part.part).length > 0) throw fault('under noneOf()');
        return [];
      case 'recursive':
        if ([part.base, ...part.steps.map(({ where }) => where)].flatMap(waysBack).length > 0)
          throw fault('through another action that leads back to itself');
        return [];
      default:
        return [];
    }
  };
  const given = (value: Expression, part: Expression): Expression =>
    substitute(part, (atom) => (atom.op === 'again' && atom.of === self ? value : undefined));
  const through = (path: string): Expression =>
    given(
      NEVER,
      substitute(body, (atom) =>
        atom.op === 'related' && atom.relation.path === path ? given(ALWAYS, atom) : undefined,
      ),
    );

  const relations = new Map((waysBack(body) as Relation[]).map((relation) => [relation.path, relation]));
  if (relations.size === 0) return body;
  const steps = [...relations].map(([path, relation]) => ({ relation, where: through(path) }));
  return { op: 'recursive', type, base: given(NEVER, body), steps };
}
