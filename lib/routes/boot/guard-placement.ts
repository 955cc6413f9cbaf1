import type { Type } from '@nestjs/common';
import { GUARDS_METADATA, INTERCEPTORS_METADATA } from '@nestjs/common/constants.js';
import type { ModuleInit } from '../../context/module-init.js';
import { AuthzGuard, guardsOf, isAuthzGuard } from '../authz.guard.js';
import { HANDLER_KEY } from '../handler-plan.js';
import { needsGuard, type ScannedClass } from '../handlers.js';
import { MessageInterceptor } from '../message.interceptor.js';
import { EarlyMessageGuard, replacedHandlerGuard } from '../replaced-handler.guard.js';
import { narrowTokenGuard } from '../token-scopes.js';

/**
 * Nest runs global guards, then a class's, then a method's, each list in the order in which decorators filled it.
 * So the one place that is after every authentication guard is the end of the method's list.
 */
export function placeGuardLast({ type, wrapper, methods }: ScannedClass, guard: AuthzGuard): void {
  if (guardsOf(type).some(isAuthzGuard)) Reflect.defineMetadata(GUARDS_METADATA, appGuardsOf(type), type);
  for (const method of methods) {
    const { callback, key } = method;
    if (needsGuard(method) || guardsOf(callback).some(isAuthzGuard)) {
      Reflect.defineMetadata(GUARDS_METADATA, [...appGuardsOf(callback), AuthzGuard], callback);
      Reflect.defineMetadata(HANDLER_KEY, key, callback);
      register(wrapper, AuthzGuard, guard, 'guard');
    } else if (method.transport === 'graphql') {
      Reflect.defineMetadata(GUARDS_METADATA, [...appGuardsOf(callback), narrowTokenGuard], callback);
    }
  }
}

/** `connectMicroservice()` reads the guards at once, so this comes before it. */
export function watchEarlyMessages({ type, wrapper, methods }: ScannedClass, moduleInit: ModuleInit): void {
  if (!methods.some((method) => method.transport === 'rpc' && needsGuard(method))) return;
  Reflect.defineMetadata(GUARDS_METADATA, [new EarlyMessageGuard(wrapper, moduleInit), ...appGuardsOf(type)], type);
}

/** Nest reads the guards of a request-scoped class anew for each request, so this may come after the routes. */
export function watchRequestScoped({ type, wrapper, methods }: ScannedClass): void {
  if (wrapper.isDependencyTreeStatic() || !methods.some(needsGuard)) return;
  Reflect.defineMetadata(GUARDS_METADATA, [replacedHandlerGuard, ...appGuardsOf(type)], type);
}

/** First, so that the app's own interceptors on the method run in the scope too. */
export function placeMessageInterceptor({ wrapper, methods }: ScannedClass, interceptor: MessageInterceptor): void {
  for (const { callback } of methods.filter(({ transport }) => transport === 'ws' || transport === 'rpc')) {
    const others = (Reflect.getMetadata(INTERCEPTORS_METADATA, callback) ?? []) as unknown[];
    Reflect.defineMetadata(INTERCEPTORS_METADATA, [...new Set([MessageInterceptor, ...others])], callback);
    register(wrapper, MessageInterceptor, interceptor, 'interceptor');
  }
}

/** Nest drops, without a word, a guard or interceptor that it did not come across while it scanned the module. */
function register(
  { host }: ScannedClass['wrapper'],
  provide: Type,
  useValue: object,
  kind: 'guard' | 'interceptor',
): void {
  if (!host?.injectables.has(provide)) host?.addInjectable({ provide, useValue }, kind);
}

/** The guards of a class or a method, without ours. */
export function appGuardsOf(target: object): unknown[] {
  return guardsOf(target).filter((guard) => !isOurs(guard));
}

function isOurs(guard: unknown): boolean {
  return (
    isAuthzGuard(guard) ||
    guard === narrowTokenGuard ||
    guard === replacedHandlerGuard ||
    guard instanceof EarlyMessageGuard
  );
}
