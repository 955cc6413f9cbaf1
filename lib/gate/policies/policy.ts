import type { Abstract } from '@nestjs/common';
import type { FindOptionsWhere, ObjectLiteral } from 'typeorm';
import type { AuthzUser } from '../../rbac/users/authz-user.js';
import { defineMark, ownMark } from '../../utils/classes.js';
import { shared } from '../../utils/copies.js';
import type { MaybePromise } from '../../utils/maybe-promise.js';
import type { PolicyResponse } from '../policy-response.js';
import { readResourceType, type ResourceType } from '../resource.js';

/** What a `before` hook answers. `null` and `undefined` leave the decision to the next step. */
export type HookVerdict = MaybePromise<boolean | PolicyResponse | null | undefined | void>;

/** The rows that a user may act on: all, none, or those that match a condition (or any of a list). */
export type ListScope<Entity = ObjectLiteral> = (
  user: AuthzUser | null,
) => MaybePromise<FindOptionsWhere<Entity> | FindOptionsWhere<Entity>[] | boolean>;

const POLICY_FOR = 'nestjs-authz:policy-for';

/** Every use of `@PolicyFor` so far, whether or not a module provides the class. */
export const declarations = shared('policies', (): { policy: Abstract<unknown>; resource: ResourceType }[] => []);

/**
 * Every method of a subclass is an ability: `update(user, post)` answers `update`. Keep helpers out of reach
 * as `#private` methods. A provider `PostPolicy extends BasePolicy` serves `Post` with no decorator.
 */
export abstract class BasePolicy {
  /** For `gate.scope`, by action. Type them as `Record<string, ListScope<Post>>`. */
  declare readonly scopes?: Record<string, (user: AuthzUser | null) => unknown>;

  /** Runs before the action's method and before a list scope. */
  before?(user: AuthzUser | null, ability: string, args: unknown[]): HookVerdict;
}

/** Makes a provider the policy of a class or a name. */
export function PolicyFor(resource: ResourceType): ClassDecorator {
  readResourceType(resource, 'The resource of @PolicyFor()');
  // Being decorated is also what makes TypeScript emit the constructor's types for injection.
  return (target) => {
    defineMark(POLICY_FOR, [...declaredResources(target), resource], target);
    declarations.push({ policy: target, resource });
  };
}

export function declaredResources(policyClass: object): ResourceType[] {
  return (ownMark(POLICY_FOR, policyClass) as ResourceType[] | undefined) ?? [];
}
