import type { ExecutionContext } from '@nestjs/common';
import type { Acting, RequestContext } from '../context/request-context.js';
import { RequestScope } from '../context/request-scope.js';
import { accessTokenOf } from '../context/request-token.js';
import { signedInUser } from '../context/signed-in-user.js';
import { AuthorizationException, UnauthenticatedException } from '../errors/http.exceptions.js';
import { policyDenial } from '../gate/gate.js';
import type { GateService } from '../gate/gate.service.js';
import type { AuthzUser } from '../rbac/users/authz-user.js';
import { tenantFor, type Users } from '../rbac/users/users.js';
import { andThen, type MaybePromise } from '../utils/maybe-promise.js';
import type { Denials } from './denials.js';
import { type HandlerPlan, planFor } from './handler-plan.js';
import type { ResourceLoader } from './resource-loader.js';
import { type GrantRule, loadsResource, type PolicyRule } from './rules.js';
import { checkRequestToken } from './token-scopes.js';
import { addViewHelpers } from './view-helpers.js';

type Admission = MaybePromise<true>;

export type UserLoader = Pick<Users, 'load' | 'getCached'>;

/**
 * Lets a request in, or throws. Each step waits only when it must, so that a request whose grants are cached
 * passes without a single promise.
 */
export class Enforcer {
  constructor(
    private readonly context: RequestContext,
    private readonly users: UserLoader,
    private readonly gate: Pick<GateService, 'forUser'>,
    private readonly resources: ResourceLoader,
    private readonly denials: Denials,
  ) {}

  admit(context: ExecutionContext): Admission {
    try {
      const plan = planFor(context);
      const user = plan.onlyGrants ? this.userAtHand(context) : undefined;
      if (user) return checkGrants(plan.grantRules, user);
      const admission = this.enforce(plan, context);
      return admission === true || this.orRaise(admission, context);
    } catch (error) {
      return this.denials.raise(error, context);
    }
  }

  /** The usual request, which needs no scope and no closure: on a trivial route those cost more than the check. */
  private userAtHand(context: ExecutionContext): AuthzUser | undefined {
    if (this.context.hasResolvers || context.getType() !== 'http' || accessTokenOf(context)) return undefined;
    const identity = signedInUser(context);
    return typeof identity === 'object' && identity !== null ? this.users.getCached(identity) : undefined;
  }

  private orRaise(admission: Promise<true>, context: ExecutionContext): Promise<true> {
    return admission.catch((error: unknown) => this.denials.raise(error, context));
  }

  private enforce(plan: HandlerPlan, context: ExecutionContext): Admission {
    checkRequestToken(plan.scopes, context);
    if (!plan.needsUser) return true;
    const scope = RequestScope.of(context);
    // Every other guard has had its say only now.
    scope.resolved = scope.resolvedGroups = undefined;
    const user = andThen(this.context.actingIn(scope), (acting) => this.load(acting, scope));
    return andThen(user, (it) => this.check(plan, it, scope));
  }

  private check(plan: HandlerPlan, user: AuthzUser | null, scope: RequestScope): Admission {
    scope.user = user;
    if (plan.renders) addViewHelpers(scope.context.getArgByIndex(1), user);
    if (!user && plan.scopes.length > 0) throw new UnauthenticatedException();
    // Grants first: whoever fails on them learns nothing about which rows exist.
    checkGrants(plan.grantRules, user);
    return (
      plan.policyRules.length === 0 || this.context.run(scope, () => this.checkPolicies(plan.policyRules, user, scope))
    );
  }

  private load(acting: Acting | null, scope: RequestScope): MaybePromise<AuthzUser | null> {
    return acting && this.users.load(acting.identity, tenantFor(acting.identity, acting.tenant), scope);
  }

  private async checkPolicies(rules: PolicyRule[], user: AuthzUser | null, scope: RequestScope): Promise<true> {
    for (const rule of rules) {
      const args = await this.resources.argumentsFor(rule.subject, scope.context);
      for (const ability of rule.names) {
        const response = await this.gate.forUser(user).inspect(ability, ...args);
        if (isYes(response.allowed)) continue;
        // A 401 for a hidden row would tell a guest that it exists.
        throw user || response.notFound ? policyDenial(response) : new UnauthenticatedException();
      }
      if (loadsResource(rule)) scope.resource = args[0];
    }
    return true;
  }
}

function checkGrants(rules: GrantRule[], user: AuthzUser | null): true {
  for (const { kind, names } of rules) {
    if (!user) throw new UnauthenticatedException();
    if (kind === 'any-group') {
      if (!isYes(user.inGroup(...names))) throw new AuthorizationException('group_denied');
    } else if (!isYes(kind === 'any-permission' ? user.can(...names) : user.canAll(...names))) {
      throw new AuthorizationException('permission_denied');
    }
  }
  return true;
}

/** The app may have replaced the service that answered, and a promise or a string is truthy too. */
function isYes(answer: unknown): boolean {
  return answer === true;
}
