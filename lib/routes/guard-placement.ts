import type { Type } from '@nestjs/common';
import { GUARDS_METADATA, INTERCEPTORS_METADATA } from '@nestjs/common/constants.js';
import { AuthzGuard, guardsOf } from './authz.guard.js';
import type { Host, Method } from './handlers.js';
import { MessageInterceptor } from './message.interceptor.js';
import { HANDLER_KEY } from './plans.js';

export function needsGuard({ rules, wants }: Method): boolean {
  return rules.length > 0 || wants.length > 0;
}

/**
 * Nest runs global guards, then a class's, then a method's, each list in the order in which decorators filled it.
 * So the one place that is after every authentication guard is the end of the method's list.
 */
export function placeGuardLast({ type, wrapper, methods }: Host, guard: AuthzGuard): void {
  // Every root resolver too, because a narrow token that its sibling took must not get into it.
  const guarded = methods.filter(
    (method) => needsGuard(method) || method.transport === 'graphql' || guardsOf(method.callback).some(isAuthzGuard),
  );
  if (guardsOf(type).some(isAuthzGuard)) Reflect.defineMetadata(GUARDS_METADATA, otherGuardsOf(type), type);
  for (const { callback, key } of guarded) {
    Reflect.defineMetadata(GUARDS_METADATA, [...otherGuardsOf(callback), AuthzGuard], callback);
    Reflect.defineMetadata(HANDLER_KEY, key, callback);
  }
  if (guarded.length > 0) register(wrapper, AuthzGuard, guard, 'guard');
}

/** First, so that the app's own interceptors on the method run in the scope too. */
export function placeMessageInterceptor({ wrapper, methods }: Host, interceptor: MessageInterceptor): void {
  for (const { callback } of methods.filter(({ transport }) => transport === 'ws' || transport === 'rpc')) {
    const others = (Reflect.getMetadata(INTERCEPTORS_METADATA, callback) ?? []) as unknown[];
    Reflect.defineMetadata(INTERCEPTORS_METADATA, [...new Set([MessageInterceptor, ...others])], callback);
    register(wrapper, MessageInterceptor, interceptor, 'interceptor');
  }
}

/** Nest drops, without a word, a guard or interceptor that it did not come across while it scanned the module. */
function register({ host }: Host['wrapper'], provide: Type, useValue: object, kind: 'guard' | 'interceptor'): void {
  if (!host?.injectables.has(provide)) host?.addInjectable({ provide, useValue }, kind);
}

export function isAuthzGuard(guard: unknown): boolean {
  return guard === AuthzGuard || (guard instanceof AuthzGuard && guard.constructor === AuthzGuard);
}

function otherGuardsOf(target: object): unknown[] {
  return guardsOf(target).filter((guard) => !isAuthzGuard(guard));
}
