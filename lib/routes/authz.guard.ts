import { type CanActivate, type ExecutionContext, Inject, Injectable } from '@nestjs/common';
import { enhancersOf } from '../nest/enhancers.js';
import type { Enforcer } from './enforcer.js';

/** Nest prints this token when it is missing, so it says what to do. */
export const ENFORCER = 'AuthzModule (add AuthzModule.forRoot() to the imports of the root module)';

/**
 * Enforces the decorators, after every other guard. They bring it along, so an app names it only to override it
 * in a test.
 */
@Injectable()
export class AuthzGuard implements CanActivate {
  /** Only Nest builds this. */
  constructor(...dependencies: [unknown, ...unknown[]]);
  constructor(@Inject(ENFORCER) private readonly enforcer: Enforcer) {}

  canActivate(context: ExecutionContext): boolean | Promise<boolean> {
    return this.enforcer.admit(context);
  }
}

/** The guards that Nest would run for a class or a method. */
export function guardsOf(target: object): unknown[] {
  return enhancersOf('guard', target);
}

export function isAuthzGuard(guard: unknown): boolean {
  return guard === AuthzGuard || (guard instanceof AuthzGuard && guard.constructor === AuthzGuard);
}
