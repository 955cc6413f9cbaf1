import { isClass, prototypeChain } from '../utils/classes.js';
import type { Wrapper } from './providers.js';

/*
 * @nestjs/cache-manager 2 to 12, which we do not import, and Nest 10.4 to 12. Its interceptor is known by its methods,
 * whose names a bundler keeps. This serves a warning alone: if either changes, the warning is lost and nothing else.
 */

const METHODS = ['intercept', 'trackBy', 'isRequestCacheable'];

/** Whether this class or instance is `CacheInterceptor`, or a subclass that leaves it to choose what is cached and how. */
export function isStockCacheInterceptor(interceptor: unknown): boolean {
  const chain = prototypeChain(Object(isClass(interceptor) ? interceptor.prototype : interceptor) as object);
  const holdersOf = (key: string): object[] => chain.filter((holder) => Object.hasOwn(holder, key));
  return (
    METHODS.every((key) => holdersOf(key).length > 0) && METHODS.slice(1).every((key) => holdersOf(key).length === 1)
  );
}

/** What `@CacheKey()` was given: text, or a function of the request. */
export function cacheKeyOf(callback: object): unknown {
  return Reflect.getMetadata('cache_module:cache_key', callback);
}

/** Whether one of the instances is injected into this class, or into anything that it injects. */
export function injectsAnyOf(start: Wrapper, instances: unknown[]): boolean {
  const reached = new Set([start]);
  for (const wrapper of reached) {
    if (instances.includes(wrapper.instance)) return true;
    const properties = wrapper.getPropertiesMetadata?.()?.map((property) => property.wrapper);
    for (const next of [...(wrapper.getCtorMetadata?.() ?? []), ...(properties ?? [])]) if (next) reached.add(next);
  }
  return false;
}
