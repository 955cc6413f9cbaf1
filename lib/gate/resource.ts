import type { Abstract } from '@nestjs/common';
import { invalidArgument } from '../utils/arguments.js';
import { classOfInstance, copyOf, isClass, lineage } from '../utils/classes.js';
import { shared } from '../utils/copies.js';
import { entryOf } from '../utils/lists.js';

/** What a policy is for: a class, or a name where rows have no class. */
export type ResourceType = Abstract<unknown> | string;

const IS_WHOLE = Symbol('nestjs-authz:whole-resource');

const tags = shared('resource-tags', () => new WeakMap<object, ResourceType>());

/** By prototype, because walking up a class's ancestors is slow. Callers share these lists, and change none. */
const lineages = new WeakMap<object, ResourceType[]>();

/**
 * Tells the Gate what a plain row from Prisma or raw SQL is. It returns the same object, unchanged, and a
 * missing row as it came.
 *
 * ```ts
 * await gate.authorize('update', asResource('Post', row));
 * ```
 */
export function asResource<Row extends object | null | undefined>(type: ResourceType, row: Row): Row {
  readResourceType(type, 'The first argument of asResource()');
  if (row === null || row === undefined) return row;
  if (typeof row !== 'object' || isContainer(row)) throw invalidArgument('The row of asResource()', 'one object', row);
  tags.set(row, type);
  return row;
}

/** Stands in a question for all the rows of a resource that has no class. */
export function asWholeResource(name: string): object {
  return asResource(name, Object.defineProperty({}, IS_WHOLE, { value: true }));
}

/** Whether a question is about one row, and not about a class or nothing. */
export function isRow(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !(IS_WHOLE in value);
}

/** Equal for rows that have the same `resourceTypesOf`, and far quicker to get. */
export function kindOf(row: object): unknown {
  return tags.get(row) ?? Object.getPrototypeOf(row);
}

/** A shallow copy that the Gate takes for the same resource. */
export function copyOfRow<Row extends object>(row: Row): Row {
  const [copy, tag] = [copyOf(row), tags.get(row)];
  if (tag !== undefined) tags.set(copy, tag);
  return copy;
}

export function readResourceType(value: unknown, what: string): ResourceType {
  if (isClass(value) || (typeof value === 'string' && value !== '')) return value;
  throw invalidArgument(`${what} (a circular import can leave it undefined)`, 'a class or a name', value);
}

/** What a value is, most specific first. Empty for a value with no class of its own. */
export function resourceTypesOf(value: unknown): ResourceType[] {
  if (isClass(value)) return lineage(value);
  if (typeof value !== 'object' || value === null) return [];
  const tag = tags.get(value);
  if (tag !== undefined) return typesFrom(tag);
  if (isContainer(value)) return [];
  const prototype = Object.getPrototypeOf(value) as object | null;
  return prototype ? entryOf(lineages, prototype, () => lineage(classOfInstance(value))) : [];
}

export function typesFrom(type: ResourceType): ResourceType[] {
  return typeof type === 'string' ? [type] : lineage(type);
}

export function nameOf(type: ResourceType): string {
  return typeof type === 'string' ? type : type.name;
}

/** A list of resources, or a resource that somebody forgot to await, is not the resource. */
function isContainer(value: object): boolean {
  const { then } = value as { then?: unknown };
  if (Array.isArray(value) || typeof then === 'function') return true;
  const tag = (value as { [Symbol.toStringTag]?: unknown })[Symbol.toStringTag];
  return tag === 'Map' || tag === 'Set';
}
