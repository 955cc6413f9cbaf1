import type { Abstract } from '@nestjs/common';
import type { DiscoveryService } from '@nestjs/core';
import { STATIC_CONTEXT } from '@nestjs/core/injector/constants.js';
import { unsupportedVersion } from '../errors/unsupported-version.error.js';
import { classOfInstance, isClass } from '../utils/classes.js';

/*
 * Nest 10.4 to 12. `DiscoveryService` is public, but most of what it returns is not. We read it to find handlers and
 * policies. `wrappersOf` proves the reading on a class of our own.
 */

/** What Nest keeps for one provider or controller in one module. */
export type Wrapper = ReturnType<DiscoveryService['getProviders']>[number];

/** Every controller and provider that Nest builds from a class, and not from a value or a factory. */
export function classWrappers(discovery: DiscoveryService): { type: Abstract<unknown>; wrapper: Wrapper }[] {
  return [...discovery.getControllers(), ...discovery.getProviders()].flatMap((wrapper) => {
    const type: unknown = wrapper.metatype;
    return isClass(type) && !isFactory(wrapper) ? [{ type, wrapper }] : [];
  });
}

/** One for each module that lists this class of ours. It has to be there, so finding none means that Nest has changed. */
export function wrappersOf(discovery: DiscoveryService, own: Abstract<unknown>): [Wrapper, ...Wrapper[]] {
  const [first, ...others] = classWrappers(discovery).flatMap(({ type, wrapper }) => (type === own ? [wrapper] : []));
  if (first && isListedAsItself(first, own) && !isController(first, own)) return [first, ...others];
  throw unsupportedVersion('Nest', 'how it describes providers');
}

/** The classes that a provider could be known by: its token, the class that it uses, and that of its instance. */
export function classesOf(wrapper: Wrapper): Abstract<unknown>[] {
  return wrapper.isAlias ? [] : [wrapper.token, wrapper.metatype, classOfInstance(wrapper.instance)].filter(isClass);
}

export function isFactory(wrapper: Wrapper): boolean {
  return Boolean(wrapper.inject);
}

/** Until then Nest holds a bare object in its place, on which no constructor has run. */
export function isBuilt(wrapper: Wrapper): boolean {
  return wrapper.getInstanceByContextId(STATIC_CONTEXT).isResolved === true;
}

/** By its own scope or by what it injects. That is known only once every provider is built. */
export function isRequestScoped(wrapper: Wrapper): boolean {
  return !wrapper.isDependencyTreeStatic();
}

export function isSingleton(wrapper: Wrapper): boolean {
  return !isRequestScoped(wrapper) && !wrapper.isTransient;
}

export function isController({ host }: Wrapper, type: Abstract<unknown>): boolean {
  return host?.controllers.has(type) === true;
}

/** Whether its module has the class as a token. */
export function isListedAsItself({ host }: Wrapper, type: Abstract<unknown>): boolean {
  return host?.providers.has(type) === true;
}

export function moduleClassOf({ host }: Wrapper): Abstract<unknown> | undefined {
  return host?.metatype;
}
