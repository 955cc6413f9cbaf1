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
    if (!lostItsGuard(handler) || Reflect.get(type.prototype as object, handler.name) === handler) return true;
    const isThis = ({ callback, key }: Method): boolean => callback === handler || handler.name === `bound ${key}`;
    if (methodsOf(type).some((method) => method.transport && isThis(method) && !needsGuard(method))) return true;
    throw new AuthzError('invalid_route', replacedHandler(`A handler of ${type.name}`));
  },
};
