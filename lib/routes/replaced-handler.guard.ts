import type { CanActivate } from '@nestjs/common';
import { AuthzError } from '../errors/authz.error.js';
import { guardsOf, isAuthzGuard } from './authz.guard.js';
import { type Method, methodsOf, needsGuard } from './handlers.js';

/** Nest reads the guards off the function that the instance has, which need not be the prototype's. */
export function lostItsGuard(handler: unknown): boolean {
  return typeof handler === 'function' && !guardsOf(handler).some(isAuthzGuard);
}

export function replacedHandler(label: string): string {
  return `${label} is replaced by a function without its guards, as by bind() in the constructor. Keep the method.`;
}

/** Stands on a request-scoped class, which has no instance yet for the boot to look at. */
export const replacedHandlerGuard: CanActivate = {
  canActivate(context) {
    const [type, handler] = [context.getClass(), context.getHandler()];
    const key = handler.name.replace(/^bound /, '');
    if (!lostItsGuard(handler) || (type.prototype as Record<string, unknown>)[key] === handler) return true;
    const isThis = (method: Method): boolean =>
      method.callback === handler || (method.key === key && !!method.transport);
    if (methodsOf(type).some((method) => isThis(method) && !needsGuard(method))) return true;
    throw new AuthzError('invalid_route', replacedHandler(`A handler of ${type.name}`));
  },
};
