import type { Field } from '../../nest/graphql.js';
import type { Args } from '../transport.js';
import { type FieldPath, infoOf } from './resolver-args.js';

/** One item of `_entities`. Its reference resolvers share one info, which does not say which item each is for. */
interface Entity {
  list: FieldPath;
}

/** A property, because for an interface the subgraph hands the resolver a copy of the reference. */
const ENTITY = Symbol.for('nestjs-authz:entity');

const lists = new WeakMap<FieldPath, Entity[]>();

/** Ties each reference to its place in the answer. Without this a narrow token counts below none of them. */
export function tellEntitiesApart(field: Field): void {
  const { resolve } = field;
  if (field.name !== '_entities' || !resolve) return;
  field.resolve = (root, args, context, info) => {
    const { representations } = args as { representations?: unknown };
    const { path: list } = info as { path: FieldPath };
    if (!Array.isArray(representations)) return resolve(root, args, context, info);
    const entities = representations.map(() => ({ list }));
    lists.set(list, entities);
    // Copies, because one variable may stand in several places.
    const marked = representations.map((reference: object, at) => ({ ...reference, [ENTITY]: entities[at] }));
    return resolve(root, { ...(args as object), representations: marked }, context, info);
  };
}

/** `undefined` unless these are the arguments of a reference resolver. */
export function entityOf(args: Args): Entity | undefined {
  const entity = (args[0] as { [ENTITY]?: Entity } | null | undefined)?.[ENTITY];
  // A resolver may return its reference, which is then the parent of fields.
  return entity && entity.list === infoOf(args)?.path ? entity : undefined;
}

/** `undefined` unless this is the path of an item of `_entities`. */
export function entityAt({ prev, key }: FieldPath): Entity | undefined {
  return prev && lists.get(prev)?.[key as number];
}
