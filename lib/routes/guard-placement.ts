import { GUARDS_METADATA } from '@nestjs/common/constants.js';
import { AuthzGuard, guardsOf } from './authz.guard.js';
import type { Host, Method } from './handlers.js';
import { HANDLER_KEY } from './plans.js';

export function needsGuard({ rules, wants }: Method): boolean {
  return rules.length > 0 || wants.length > 0;
}

/**
 * Nest runs global guards, then a class's, then a method's, each list in the order in which decorators filled it.
 * So the one place that is after every authentication guard is the end of the method's list.
 */
export function placeGuardLast({ type, wrapper, methods }: Host, guard: AuthzGuard): void {
  const guarded = methods.filter((method) => needsGuard(method) || guardsOf(method.callback).some(isAuthzGuard));
  if (guardsOf(type).some(isAuthzGuard)) Reflect.defineMetadata(GUARDS_METADATA, otherGuardsOf(type), type);
  for (const { callback, key } of guarded) {
    Reflect.defineMetadata(GUARDS_METADATA, [...otherGuardsOf(callback), AuthzGuard], callback);
    Reflect.defineMetadata(HANDLER_KEY, key, callback);
  }
  // Nest drops, without a word, a guard that it did not come across while it scanned the module.
  if (guarded.length > 0 && !wrapper.host?.injectables.has(AuthzGuard)) {
    wrapper.host?.addInjectable({ provide: AuthzGuard, useValue: guard }, 'guard');
  }
}

export function isAuthzGuard(guard: unknown): boolean {
  return guard === AuthzGuard || (guard instanceof AuthzGuard && guard.constructor === AuthzGuard);
}

function otherGuardsOf(target: object): unknown[] {
  return guardsOf(target).filter((guard) => !isAuthzGuard(guard));
}
