import type { Abstract } from '@nestjs/common';
import { isPlainObject } from './arguments.js';

export function isClass(value: unknown): value is Abstract<unknown> {
  return typeof value === 'function' && value.prototype !== undefined;
}

/** A class decorator may wrap a class in a `Proxy` or a function. The prototype is what the two have in common. */
export function prototypeOrSelf<Value>(value: Value): Value | object {
  return isClass(value) ? (value.prototype as object) : value;
}

/** The class that built a value. From the prototype, because a row may have a column called "constructor". */
export function classOfInstance(value: unknown): Abstract<unknown> | undefined {
  if (typeof value !== 'object' || value === null || isPlainObject(value)) return undefined;
  const type: unknown = (Object.getPrototypeOf(value) as object).constructor;
  return isClass(type) ? type : undefined;
}

/** A class and the classes that it extends. */
export function lineage(type: unknown): Abstract<unknown>[] {
  const types: Abstract<unknown>[] = [];
  for (let it = type; isClass(it); it = Object.getPrototypeOf(it)) types.push(it);
  return types;
}

export function prototypeChain(object: object | null): object[] {
  return object === null ? [] : [object, ...prototypeChain(Object.getPrototypeOf(object) as object | null)];
}

/** On the prototype, which a wrapper may share, and on the function, whose metadata a wrapper may copy. */
export function defineMark(key: string, value: unknown, target: object): void {
  for (const holder of [target, prototypeOrSelf(target)]) Reflect.defineMetadata(key, value, holder);
}

export function ownMark(key: string, target: object): unknown {
  return Reflect.getOwnMetadata(key, prototypeOrSelf(target)) ?? Reflect.getOwnMetadata(key, target);
}

/** It runs no setter, and takes `__proto__` for a key like any other. */
export function setOwn(object: object, key: string, value: unknown): void {
  Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
}

/** A shallow copy with the same class. */
export function copyOf<Value extends object>(object: Value): Value {
  return Object.setPrototypeOf({ ...object }, Object.getPrototypeOf(object) as object | null) as Value;
}
