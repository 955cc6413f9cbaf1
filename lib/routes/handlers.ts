import type { Abstract } from '@nestjs/common';
import { METHOD_METADATA } from '@nestjs/common/constants.js';
import type { DiscoveryService } from '@nestjs/core';
import { prototypeChain } from '../gate/actions.js';
import { isClass } from '../gate/resource.js';
import { methodKeysOf } from './plans.js';
import { type Declaration, handlerDeclaration } from './rules.js';

type Wrapper = ReturnType<DiscoveryService['getControllers']>[number];

export type Transport = 'http';

/** A controller or provider class, in the module that has it. */
export interface Host {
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
export function findHosts(discovery: DiscoveryService): Host[] {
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
      transport: transportOf(callback),
      ...handlerDeclaration(type, key),
    };
  });
}

/** Whether the method, or one that it overrides, is a handler. Overriding is how a subclass drops a route. */
export function isOrOverridesHandler(type: Abstract<unknown>, key: string): boolean {
  return prototypeChain(type.prototype as object).some((holder) => {
    const callback: unknown = Object.getOwnPropertyDescriptor(holder, key)?.value;
    return typeof callback === 'function' && transportOf(callback) !== undefined;
  });
}

function transportOf(callback: object): Transport | undefined {
  return Reflect.hasMetadata(METHOD_METADATA, callback) ? 'http' : undefined;
}
