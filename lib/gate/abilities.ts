import { Inject, Injectable, Logger } from '@nestjs/common';
import { Subject } from 'rxjs';
import { SETTINGS, type Settings } from '../options/settings.js';
import { canonical, toPermissionName } from '../rbac/names.js';
import type { AuthzUser } from '../rbac/users/authz-user.js';
import { invalidArgument } from '../utils/arguments.js';
import { andThen, firstAnswer, type MaybePromise } from '../utils/maybe-promise.js';
import { show } from '../utils/show.js';
import { actionMethod, actionOf, isReserved, readAbility } from './policies/actions.js';
import { Policies } from './policies/policies.js';
import type { HookVerdict } from './policies/policy.js';
import type { RegisteredPolicy } from './policies/registered-policy.js';
import { type DecidedBy, PolicyResponse, type Verdict } from './policy-response.js';
import { resourceTypesOf } from './resource.js';

/* eslint-disable @typescript-eslint/no-explicit-any -- each rule declares the arguments that it takes */
export type AbilityRule = (user: AuthzUser | null, ...args: any[]) => Verdict;
export type BeforeHook = (user: AuthzUser | null, ability: string, args: any[]) => HookVerdict;
/* eslint-enable @typescript-eslint/no-explicit-any */

export interface Question {
  user: AuthzUser | null;
  ability: string;
  args: unknown[];
}

/** One question to the Gate, and its answer. */
export interface Decision extends Question, Pick<PolicyResponse, 'allowed' | 'message' | 'decidedBy' | 'reason'> {}

/** With its usual answer made once, because making one costs more than most rules do. */
interface DefinedRule {
  rule: AbilityRule;
  source: string;
  allowed: PolicyResponse;
}

/** What one step of the Gate says. `undefined` leaves it to the next. */
type StepAnswer = MaybePromise<PolicyResponse | undefined>;

/** The app's hooks, rules and policies, and the one path on which the Gate decides. */
@Injectable()
export class Abilities {
  readonly decisions = new Subject<Decision>();
  readonly hooks: BeforeHook[] = [];
  readonly rules = new Map<string, DefinedRule>();
  /** The name of each rule, by its canonical spelling. */
  readonly #spellings = new Map<string, string>();
  readonly #steps: ((question: Question) => StepAnswer)[] = [
    (question) => this.askHooks(question),
    (question) => this.askRule(question),
    (question) => this.askPolicies(question),
    (question) => this.refuseNearMiss(question),
    (question) => this.askPermissions(question),
  ];

  constructor(
    readonly policies: Policies,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  define(ability: string, rule: AbilityRule): void {
    if (typeof rule !== 'function') throw invalidArgument(`The rule for ${show(ability)}`, 'a function', rule);
    if (this.rules.has(readAbility(ability))) new Logger('Authz').warn(`The rule for ${show(ability)} was replaced.`);
    const source = `The rule for ${show(ability)}`;
    this.rules.set(ability, { rule, source, allowed: answer(true, 'rule', source) });
    this.#spellings.set(canonical(ability), ability);
  }

  addHook(hook: BeforeHook): void {
    if (typeof hook !== 'function') throw invalidArgument('A before hook', 'a function', hook);
    this.hooks.push(hook);
  }

  /** The first step that answers decides. */
  decide(question: Question): MaybePromise<PolicyResponse> {
    return andThen(
      firstAnswer(this.#steps, (step) => step(question)),
      (it) => this.announce(question, it ?? refuse(`No hook, rule or policy answers ${show(question.ability)}.`)),
    );
  }

  private announce(question: Question, response: PolicyResponse): PolicyResponse {
    if (this.decisions.observed) {
      const { allowed, message, decidedBy, reason } = response;
      this.decisions.next({ ...question, allowed, message, decidedBy, reason });
    }
    return response;
  }

  bridges(ability: string): boolean {
    return this.settings.gateFallbackToRbac && ability.includes('.');
  }

  policyAnswering(ability: string): RegisteredPolicy | undefined {
    const action = actionOf(ability);
    return this.policies.all().find((policy) => policy.answers(action));
  }

  askHooks({ user, ability, args }: Question): StepAnswer {
    if (this.hooks.length === 0) return undefined;
    return firstAnswer(this.hooks, (hook) =>
      andThen(hook(user, ability, args), (verdict) =>
        abstains(verdict) ? undefined : answer(verdict, 'before', 'A before hook'),
      ),
    );
  }

  askPolicyHook(policy: RegisteredPolicy, { user, ability, args }: Question): StepAnswer {
    const said = andThen(policy.instance(), (instance): unknown => instance.before?.(user, ability, args));
    return andThen(said, (verdict) =>
      abstains(verdict) ? undefined : answer(verdict, 'policy.before', `${policy.name}.before()`),
    );
  }

  private askRule({ user, ability, args }: Question): StepAnswer {
    const defined = this.rules.get(ability);
    if (!defined) return undefined;
    const { rule, source, allowed } = defined;
    const said = rule(user, ...args);
    return said === true ? allowed : andThen(said, (verdict) => answer(verdict, 'rule', source));
  }

  /** The resource's own policy first. For an action that it lacks, that of the class which the resource extends. */
  private askPolicies(question: Question): StepAnswer {
    const action = actionOf(question.ability);
    if (isReserved(action)) return undefined;
    const types = resourceTypesOf(question.args[0]);
    return firstAnswer(types, (type) => {
      const policy = this.policies.of(type);
      if (!policy) return refuseFor(this.policies.doubtAbout(type, types, action));
      return andThen(
        this.askPolicyHook(policy, question),
        (early) => early ?? this.askMethod(policy, action, question),
      );
    });
  }

  private askMethod(policy: RegisteredPolicy, action: string, { user, args }: Question): StepAnswer {
    return andThen(policy.instance(), (instance) => {
      const method = actionMethod(instance, action);
      if (!method) return undefined;
      const said = method.call(instance, user, ...args);
      return andThen(said, (verdict) => answer(verdict, 'policy', `${policy.name}.${action}()`));
    });
  }

  /**
   * Whoever holds "posts.update" must not get past an ownership rule by accident: because a row was missing or
   * untagged, or because permissions ignore letter case and code does not.
   */
  private refuseNearMiss(question: Question): StepAnswer {
    const rule = this.#spellings.get(canonical(question.ability));
    if (rule !== undefined) return refuse(`The rule is spelt ${show(rule)}, not ${show(question.ability)}.`);
    if (question.args.length === 0) return undefined;
    return andThen(this.policies.buildWhatCanBe(), () => this.refuseMissedMethod(question));
  }

  private refuseMissedMethod({ ability, args }: Question): PolicyResponse | undefined {
    const [types, action] = [resourceTypesOf(args[0]), canonical(actionOf(ability))];
    for (const policy of types.length > 0 ? this.policies.find(types) : this.policies.all()) {
      const method = policy.actions.find((name) => canonical(name) === action);
      if (method === undefined) continue;
      if (types.length > 0)
        return refuse(`The method of ${policy.name} is spelt ${show(method)}, not ${show(actionOf(ability))}.`);
      return refuse(
        `${policy.name} has a method for ${show(ability)}, but the first argument is ${show(args[0])} with no class. ` +
          'Pass the entity, or tag a plain row with asResource().',
      );
    }
    return types.length > 0 || isReserved(actionOf(ability))
      ? undefined
      : refuseFor(this.policies.doubtAboutAny(action));
  }

  private askPermissions({ user, ability }: Question): PolicyResponse | undefined {
    if (!this.bridges(ability)) return undefined;
    const permission = toPermissionName(ability);
    const allowed = user?.can(permission) ?? false;
    const who = user ? 'The user' : 'A guest';
    return PolicyResponse.from(
      allowed,
      'permission',
      `${who} ${allowed ? 'has' : 'lacks'} the permission ${show(permission)}.`,
    );
  }
}

function abstains(verdict: unknown): boolean {
  return verdict === null || verdict === undefined;
}

function refuse(reason: string): PolicyResponse {
  return PolicyResponse.from(false, 'default', reason);
}

function refuseFor(doubt: string | undefined): PolicyResponse | undefined {
  return doubt === undefined ? undefined : refuse(doubt);
}

function answer(verdict: unknown, decidedBy: DecidedBy, source: string): PolicyResponse {
  const said = verdict instanceof PolicyResponse ? verdict.allowed : verdict;
  const outcome =
    typeof said === 'boolean' ? (said ? 'allowed it' : 'denied it') : `returned ${show(said)}, and only true allows`;
  return PolicyResponse.from(verdict, decidedBy, `${source} ${outcome}.`);
}
