import { type ExecutionContext, Injectable } from '@nestjs/common';
import { RequestContext } from '../context/request-context.js';
import type { Caller, RequestScope } from '../context/request-scope.js';
import { AuthorizationException, UnauthenticatedException } from '../errors/http.exceptions.js';
import { Abilities, type Question } from '../gate/abilities.js';
import { policyDenial } from '../gate/gate.js';
import { GateService } from '../gate/gate.service.js';
import type { PolicyResponse } from '../gate/policy-response.js';
import type { AuthzUser } from '../rbac/users/authz-user.js';
import { tenantFor, type TenantOptions, Users } from '../rbac/users/users.js';
import { callOf } from '../transports/transports.js';
import type { UserOrId } from '../types.js';
import { isBuiltIn } from '../utils/built-in.js';
import { allInTurn, andThen, type MaybePromise } from '../utils/maybe-promise.js';
import { Denials } from './denials.js';
import { type HandlerPlan, planFor } from './handler-plan.js';
import { ResourceLoader } from './resource-loader.js';
import { type GrantRule, loadsResource, type PolicyRule } from './rules.js';
import { askForToken, checkRequestToken } from './token-scopes.js';
import { addViewHelpers } from './view-helpers.js';

type Admission = MaybePromise<true>;

/** The app's `AuthzService`, as far as the guard needs it. A test may have replaced it. */
export abstract class UserLoader {
  abstract forUser(userOrId: UserOrId, options: TenantOptions): Promise<AuthzUser>;
}

/**
 * Lets a request in, or throws. There is one way through, which reads from top to bottom. Each step waits only when it
 * must, so that a request whose grants are cached passes without a single promise.
 */
@Injectable()
export class Enforcer {
  constructor(
    private readonly context: RequestContext,
    private readonly users: Users,
    private readonly authz: UserLoader,
    private readonly gate: GateService,
    private readonly abilities: Abilities,
    private readonly resources: ResourceLoader,
    private readonly denials: Denials,
  ) {}

  admit(context: ExecutionContext): Admission {
    try {
      const admission = this.enforce(planFor(context), this.context.scopeOf(context));
      return admission === true || admission.catch((error: unknown) => this.denials.raise(error, callOf(context)));
    } catch (error) {
      return this.denials.raise(error, callOf(context));
    }
  }

  private enforce(plan: HandlerPlan, scope: RequestScope): Admission {
    checkRequestToken(plan.scopes, scope);
    if (!plan.needsUser) return true;
    // Every other guard has had its say only now.
    scope.forgetResolved();
    const user = andThen(this.context.callerOf(scope), (caller) => caller && this.load(caller, scope));
    return andThen(user, (it) => this.check(plan, it, scope));
  }

  private load({ identity, tenant: given }: Caller, scope: RequestScope): MaybePromise<AuthzUser> {
    const tenant = tenantFor(identity, given);
    if (isBuiltIn(this.authz, 'forUser')) return this.users.load(identity, tenant, scope);
    return this.authz.forUser(identity as UserOrId, { tenant });
  }

  private check(plan: HandlerPlan, user: AuthzUser | null, scope: RequestScope): Admission {
    scope.user = user;
    if (plan.fillsParameters) scope.attach();
    if (plan.renders) addViewHelpers(scope.args[1] as object, user);
    if (!user && plan.scopes.length > 0) throw askForToken(scope);
    // Grants first: whoever fails on them learns nothing about which rows exist.
    checkGrants(plan.grantRules, user);
    if (plan.policyRules.length === 0) return true;
    return this.context.run(scope, () => allInTurn(plan.policyRules, (rule) => this.checkPolicy(rule, user, scope)));
  }

  private checkPolicy(rule: PolicyRule, user: AuthzUser | null, scope: RequestScope): Admission {
    return andThen(this.resources.argumentsFor(rule.subject, scope), (args) => {
      if (loadsResource(rule)) scope.resource = args[0];
      return allInTurn(rule.names, (ability) =>
        andThen(this.ask({ user, ability, args: [...args] }), (response) => requireAllowed(response, user)),
      );
    });
  }

  private ask(question: Question): MaybePromise<PolicyResponse> {
    if (isBuiltIn(this.gate, 'forUser')) return this.abilities.decide(question);
    return this.gate.forUser(question.user).inspect(question.ability, ...question.args);
  }
}

function requireAllowed(response: PolicyResponse, user: AuthzUser | null): true {
  if (isYes(response.allowed)) return true;
  // A 401 for a hidden row would tell a guest that it exists.
  throw user || response.notFound ? policyDenial(response) : new UnauthenticatedException();
}

function checkGrants(rules: GrantRule[], user: AuthzUser | null): void {
  for (const { kind, names } of rules) {
    if (!user) throw new UnauthenticatedException();
    if (kind === 'any-group') {
      if (!isYes(user.inGroup(...names))) throw new AuthorizationException('group_denied');
    } else if (!isYes(kind === 'any-permission' ? user.can(...names) : user.canAll(...names))) {
      throw new AuthorizationException('permission_denied');
    }
  }
}

/** The app may have replaced the service that answered, and a promise or a string is truthy too. */
function isYes(answer: unknown): boolean {
  return answer === true;
}
