import type { CanActivate, Type } from '@nestjs/common';
import { EXCEPTION_FILTERS_METADATA, GUARDS_METADATA, INTERCEPTORS_METADATA } from '@nestjs/common/constants.js';
import type { ApplicationConfig } from '@nestjs/core';
import { GuardsContextCreator } from '@nestjs/core/guards/guards-context-creator.js';
import { InterceptorsContextCreator } from '@nestjs/core/interceptors/interceptors-context-creator.js';
import { unsupportedVersion } from '../errors/unsupported-version.error.js';
import type { Wrapper } from './providers.js';

/*
 * Nest 10.4 to 12. Our guard has to run after the app's, and Nest has no public way to order guards. So we rewrite the
 * lists that `@UseGuards()` and `@UseInterceptors()` leave on a class or method. `checkEnhancers` proves that Nest obeys.
 */

const METADATA = { guard: GUARDS_METADATA, interceptor: INTERCEPTORS_METADATA, filter: EXCEPTION_FILTERS_METADATA };

type Kind = keyof typeof METADATA;

export function enhancersOf(kind: Kind, target: object): unknown[] {
  return (Reflect.getMetadata(METADATA[kind], target) as unknown[] | undefined) ?? [];
}

export function setEnhancers(kind: Kind, target: object, enhancers: unknown[]): void {
  Reflect.defineMetadata(METADATA[kind], enhancers, target);
}

/** Nest drops, without a word, a guard or interceptor that it did not come across while it scanned the module. */
export function registerEnhancer(kind: Kind, { host }: Wrapper, provide: Type, useValue: object): void {
  if (!host?.injectables.has(provide)) host?.addInjectable({ provide, useValue }, kind);
}

/** Nest only lets guards be added at the end, but hands out the list itself. */
export function setGlobalGuards(config: ApplicationConfig, guards: CanActivate[]): void {
  config.getGlobalGuards().splice(0, Infinity, ...guards);
  const now = config.getGlobalGuards();
  if (now.length !== guards.length || now.some((guard, at) => guard !== guards[at]))
    throw unsupportedVersion('Nest', 'how it keeps global guards');
}

/** Puts enhancers on a made-up handler as we do on real ones, and asks Nest which it would run, and in which order. */
export function checkEnhancers(wrapper: Wrapper): void {
  const container = { getModules: () => new Map([['probe', wrapper.host]]) };
  for (const [kind, Creator] of [
    ['guard', GuardsContextCreator],
    ['interceptor', InterceptorsContextCreator],
  ] as const) {
    class Probe {}
    class Registered {}
    const handler = (): void => undefined;
    const expected = [1, 2, 3].map(() => ({ canActivate: handler, intercept: handler }));
    let found: unknown[];
    try {
      setEnhancers(kind, Probe, [expected[0]]);
      setEnhancers(kind, handler, [expected[1], Registered]);
      registerEnhancer(kind, wrapper, Registered, expected[2] as object);
      found = new Creator(container as never).create(new Probe(), handler, 'probe');
      wrapper.host?.injectables.delete(Registered);
    } catch (cause) {
      throw unsupportedVersion('Nest', `how it finds a handler's ${kind}s`, cause);
    }
    if (expected.some((enhancer, at) => enhancer !== found[at]))
      throw unsupportedVersion('Nest', `how it finds a handler's ${kind}s`);
  }
}
