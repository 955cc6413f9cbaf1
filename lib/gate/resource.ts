import type { Abstract } from '@nestjs/common';
import { invalidArgument, isPlainObject } from '../errors/arguments.js';

/** What a policy is for: a class, or a name where rows have no class. */
export type ResourceType = Abstract<unknown> | string;

const tags = new WeakMap<object, ResourceType>();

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

export function readResourceType(value: unknown, what: string): ResourceType {
  if (isClass(value) || (typeof value === 'string' && value !== '')) return value;
  throw invalidArgument(`${what} (a circular import can leave it undefined)`, 'a class or a name', value);
}

export function isClass(value: unknown): value is Abstract<unknown> {
  return typeof value === 'function' && value.prototype !== undefined;
}

/** A class decorator may wrap a class in a `Proxy` or a function. The prototype is what the two have in common. */
export function identityOf<Value>(value: Value): Value | object {
  return isClass(value) ? (value.prototype as object) : value;
}

/** What a value is, most specific first. Empty for a value with no class of its own. */
export function resourceTypesOf(value: unknown): ResourceType[] {
  if (isClass(value)) return lineage(value);
  if (typeof value !== 'object' || value === null) return [];
  const tag = tags.get(value);
  if (tag !== undefined) return typesFrom(tag);
  return isContainer(value) ? [] : lineage(classOfInstance(value));
}

export function typesFrom(type: ResourceType): ResourceType[] {
  return typeof type === 'string' ? [type] : lineage(type);
}

/** The class that built a value. From the prototype, because a row may have a column called "constructor". */
export function classOfInstance(value: unknown): Abstract<unknown> | undefined {
  if (typeof value !== 'object' || value === null || isPlainObject(value)) return undefined;
  const type: unknown = (Object.getPrototypeOf(value) as object).constructor;
  return isClass(type) ? type : undefined;
}

export function nameOf(type: ResourceType): string {
  return typeof type === 'string' ? type : type.name;
}

/** A class and the classes that it extends. */
export function lineage(type: unknown): Abstract<unknown>[] {
  return isClass(type) ? [type, ...lineage(Object.getPrototypeOf(type))] : [];
}

/** A list of resources, or a resource that somebody forgot to await, is not the resource. */
function isContainer(value: object): boolean {
  const { then } = value as { then?: unknown };
  return (
    Array.isArray(value) ||
    typeof then === 'function' ||
    /^\[object (Map|Set)\]$/.test(Object.prototype.toString.call(value))
  );
}
