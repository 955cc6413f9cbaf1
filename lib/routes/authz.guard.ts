import { type CanActivate, type ExecutionContext, Inject, Injectable, Optional } from '@nestjs/common';
import { enhancersOf } from '../nest/enhancers.js';
import { copiesOf } from '../utils/copies.js';
import type { Enforcer } from './enforcer.js';

/** Nest prints this token when it is missing, so it says what to do. */
export const ENFORCER = 'AuthzModule (add AuthzModule.forRoot() to the imports of the root module)';
/** A string too, so that the guard of another copy of the library finds it. */
export const LATE_RULES = 'nestjs-authz:late-rules';

/**
 * Enforces the decorators, after every other guard. They bring it along, so an app names it only to override it
 * in a test.
 */
@Injectable()
export class AuthzGuard implements CanActivate {
  /** Only Nest builds this. */
  constructor(...dependencies: [unknown, ...unknown[]]);
  constructor(
    @Inject(ENFORCER) private readonly enforcer: Enforcer,
    @Optional() @Inject(LATE_RULES) lateRules?: { check(): void },
  ) {
    lateRules?.check();
  }

  canActivate(context: ExecutionContext): boolean | Promise<boolean> {
    return this.enforcer.admit(context);
  }
}

/** The guards that Nest would run for a class or a method. */
export function guardsOf(target: object): unknown[] {
  return enhancersOf('guard', target);
}

export function isAuthzGuard(guard: unknown): boolean {
  return copiesOf<unknown>(AuthzGuard).includes(guard instanceof AuthzGuard ? guard.constructor : guard);
}
