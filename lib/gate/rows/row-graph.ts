import type { RowType } from '../../conditions/expression.js';
import { isPlainObject } from '../../utils/arguments.js';
import { setOwn } from '../../utils/classes.js';
import { asResource, copyOfRow, resourceTypesOf } from '../resource.js';
import type { Target } from './targets.js';

/** An object that is copied: a row, something embedded in one, a list, or a plain object that may hold rows. */
export interface Node {
  value: object;
  /** What the Gate is asked about, if it is a row. */
  row?: { subject: object; target: Target };
  isDenied?: boolean;
  hidden?: string[];
  /** The properties that are walked. */
  keys: string[];
}

/** `undefined` for what is neither an entity nor has a policy. */
export type FindTarget = (row: object) => Promise<Target | undefined> | Target | undefined;

/** All the rows that are loaded below some roots, each once. */
export class RowGraph {
  readonly nodes = new Map<unknown, Node>();

  static async of(roots: readonly unknown[], findTarget: FindTarget): Promise<RowGraph> {
    const graph = new RowGraph();
    const queue = roots.map((value): [value: unknown, expected?: RowType, isEmbedded?: boolean] => [value]);
    for (const [at, [value, expected, isEmbedded]] of queue.entries()) {
      if (typeof value !== 'object' || value === null || value instanceof Promise || graph.nodes.has(value)) continue;
      if (Array.isArray(value)) {
        graph.nodes.set(value, { value, keys: [] });
        for (const item of value) queue.push([item, expected]);
        continue;
      }
      // A related row that is a plain object is still of its relation's entity.
      const isUntyped = !isEmbedded && expected?.resource !== undefined && resourceTypesOf(value).length === 0;
      const subject = isUntyped ? asResource(expected.resource as string, copyOfRow(value)) : value;
      const found = isEmbedded ? undefined : findTarget(subject);
      const target = found instanceof Promise ? await found : found;
      // A date, a decimal or any other value of a class is shared with the copy.
      if (!target && !expected && !isPlainObject(value) && at >= roots.length) continue;

      const shape = target?.shape ?? expected;
      const node: Node = { value, row: target && { subject, target }, keys: [] };
      graph.nodes.set(value, node);
      for (const [key, inner] of Object.entries(value)) {
        if (typeof inner !== 'object' || inner === null) continue;
        const property = shape?.anchor && (shape.property(key) ?? shape.property(key.replace(/^__(.+)__$/, '$1')));
        if (property?.kind === 'column') continue;
        node.keys.push(key);
        queue.push([
          inner,
          property?.kind === 'relation' ? property.target : property?.type,
          property?.kind === 'embedded',
        ]);
      }
    }
    return graph;
  }

  /** Copies without what is denied or hidden. They refer to each other as the originals do. */
  copy(roots: readonly unknown[]): unknown[] {
    const copies = new Map<unknown, object>();
    for (const { value, isDenied } of this.nodes.values())
      if (!isDenied) copies.set(value, Array.isArray(value) ? [] : copyOfRow(value));
    const copyOfList = (list: readonly unknown[]): unknown[] =>
      list.filter((it) => !this.nodes.get(it)?.isDenied).map((it) => copies.get(it) ?? it);

    for (const [value, copy] of copies) {
      const { keys, hidden = [] } = this.nodes.get(value) as Node;
      if (Array.isArray(value)) for (const item of copyOfList(value)) (copy as unknown[]).push(item);
      for (const key of keys) {
        const inner: unknown = Reflect.get(copy, key);
        // What it gives later has not been judged.
        if (inner instanceof Promise) Reflect.deleteProperty(copy, key);
        else setOwn(copy, key, this.nodes.get(inner)?.isDenied ? null : (copies.get(inner) ?? inner));
      }
      for (const key of hidden) hide(copy, key);
    }
    return copyOfList(roots);
  }
}

/** A getter of the class would bring it back, as that of a lazy relation does. */
function hide(copy: object, key: string): void {
  Reflect.deleteProperty(copy, key);
  if (key in copy) Object.defineProperty(copy, key, { value: undefined, writable: true, configurable: true });
}
