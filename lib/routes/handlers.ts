import type { Abstract } from '@nestjs/common';
import { METHOD_METADATA } from '@nestjs/common/constants.js';
import { type DiscoveryService, MetadataScanner } from '@nestjs/core';
import { isClass, prototypeChain } from '../utils/classes.js';
import { type Declaration, handlerDeclaration } from './rules.js';

const GRAPHQL_PARENT = 'graphql:resolver_type';

type Wrapper = ReturnType<DiscoveryService['getControllers']>[number];

export type Transport = 'http' | 'graphql' | 'graphql-field' | 'ws' | 'rpc';

/** A controller or provider class, in the module that has it. */
export interface ScannedClass {
  type: Abstract<unknown>;
  wrapper: Wrapper;
  methods: Method[];
}

export interface Method extends Declaration {
  key: string;
  /** `PostsController.update` */
  label: string;
  callback: object;
  /** `undefined` for a method that Nest does not route to. */
  transport: Transport | undefined;
}

/** Every class of the app that Nest builds, with its methods. */
export function scanClasses(discovery: DiscoveryService): ScannedClass[] {
  return [...discovery.getControllers(), ...discovery.getProviders()].flatMap((wrapper) => {
    const type: unknown = wrapper.metatype;
    if (!isClass(type) || wrapper.inject) return [];
    return [{ type, wrapper, methods: methodsOf(type) }];
  });
}

export function methodsOf(type: Abstract<unknown>): Method[] {
  return methodKeysOf(type).map((key) => {
    const callback = (type.prototype as Record<string, object>)[key] as object;
    return {
      key,
      label: `${type.name}.${key}`,
      callback,
      transport: transportOf(type, key, callback),
      ...handlerDeclaration(type, key),
    };
  });
}

export function needsGuard({ rules, needs }: Method): boolean {
  return rules.length > 0 || needs.length > 0;
}

export function methodKeysOf(type: Abstract<unknown>): string[] {
  return new MetadataScanner().getAllMethodNames(type.prototype as object);
}

export function isHandler(type: Abstract<unknown>, key: string): boolean {
  return transportOf(type, key, Reflect.get(type.prototype as object, key) as object) !== undefined;
}

/** Whether the method, or one that it overrides, is a handler. Overriding is how a subclass drops a route. */
export function isOrOverridesHandler(type: Abstract<unknown>, key: string): boolean {
  return prototypeChain(type.prototype as object).some((holder) => {
    const callback: unknown = Object.getOwnPropertyDescriptor(holder, key)?.value;
    return typeof callback === 'function' && transportOf(type, key, callback) !== undefined;
  });
}

/** By the marks that each package's decorators leave, so that none of them has to be installed. */
function transportOf(type: object, key: string, callback: object): Transport | undefined {
  const has = (mark: string): boolean => Reflect.hasMetadata(mark, callback);
  if (has(METHOD_METADATA)) return 'http';
  if (has('websockets:message_mapping')) return 'ws';
  if (has('microservices:handler_type')) return 'rpc';
  // Nest never guards this one.
  if (key === '__resolveType') return undefined;
  if (has('graphql:resolve_property') || has('graphql:resolve_reference')) return 'graphql-field';
  const parent: unknown = Reflect.getMetadata(GRAPHQL_PARENT, callback) ?? Reflect.getMetadata(GRAPHQL_PARENT, type);
  return parent === 'Query' || parent === 'Mutation' || parent === 'Subscription' ? 'graphql' : undefined;
}
