import type { Abstract } from '@nestjs/common';
import { invalidArgument } from '../utils/arguments.js';
import { classOfInstance, isClass, lineage } from '../utils/classes.js';
import { shared } from '../utils/copies.js';

/** What a policy is for: a class, or a name where rows have no class. */
export type ResourceType = Abstract<unknown> | string;

const tags = shared('resource-tags', () => new WeakMap<object, ResourceType>());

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

export function nameOf(type: ResourceType): string {
  return typeof type === 'string' ? type : type.name;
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
