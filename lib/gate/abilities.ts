import { Logger } from '@nestjs/common';
import { invalidArgument } from '../errors/arguments.js';
import { show } from '../errors/show.js';
import type { AuthzUser } from '../rbac/authz-user.js';
import { canonical, toPermissionName } from '../rbac/names.js';
import { actionMethod, actionOf, isReserved, readAbility } from './actions.js';
import type { Policies } from './policies.js';
import { type DecidedBy, PolicyResponse, type Verdict } from './policy-response.js';
import type { HookVerdict } from './policy.js';
import type { RegisteredPolicy } from './registered-policy.js';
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

/** The app's hooks, rules and policies, and the one path on which the Gate decides. */
export class Abilities {
  readonly hooks: BeforeHook[] = [];
  readonly rules = new Map<string, AbilityRule>();
  /** The name of each rule, by its canonical spelling. */
  readonly #spellings = new Map<string, string>();

  constructor(
    readonly policies: Policies,
    private readonly fallbackToRbac: boolean,
  ) {}

  define(ability: string, rule: AbilityRule): void {
    if (typeof rule !== 'function') throw invalidArgument(`The rule for ${show(ability)}`, 'a function', rule);
    if (this.rules.has(readAbility(ability))) new Logger('Authz').warn(`The rule for ${show(ability)} was replaced.`);
    this.rules.set(ability, rule);
    this.#spellings.set(canonical(ability), ability);
  }

  addHook(hook: BeforeHook): void {
    if (typeof hook !== 'function') throw invalidArgument('A before hook', 'a function', hook);
    this.hooks.push(hook);
  }

  /** The first step that answers decides. */
  async decide(question: Question): Promise<PolicyResponse> {
    return (
      (await this.askHooks(question)) ??
      (await this.askRule(question)) ??
      (await this.askPolicy(question)) ??
      (await this.refuseNearMiss(question)) ??
      this.askPermissions(question) ??
      PolicyResponse.from(false, 'default', `No hook, rule or policy answers ${show(question.ability)}.`)
    );
  }

  bridges(ability: string): boolean {
    return this.fallbackToRbac && ability.includes('.');
  }

  policyAnswering(ability: string): RegisteredPolicy | undefined {
    const action = actionOf(ability);
    return this.policies.all().find((policy) => policy.answers(action));
  }

  async askHooks({ user, ability, args }: Question): Promise<PolicyResponse | undefined> {
    for (const hook of this.hooks) {
      const verdict: unknown = await hook(user, ability, args);
      if (verdict !== null && verdict !== undefined) return answer(verdict, 'before', 'A before hook');
    }
    return undefined;
  }

  async askPolicyHook(
    policy: RegisteredPolicy,
    { user, ability, args }: Question,
  ): Promise<PolicyResponse | undefined> {
    const verdict: unknown = await (await policy.instance()).before?.(user, ability, args);
    if (verdict === null || verdict === undefined) return undefined;
    return answer(verdict, 'policy.before', `${policy.name}.before()`);
  }

  private async askRule({ user, ability, args }: Question): Promise<PolicyResponse | undefined> {
    const rule = this.rules.get(ability);
    return rule && answer(await rule(user, ...args), 'rule', `The rule for ${show(ability)}`);
  }

  /** The resource's own policy first. For an action that it lacks, that of the class which the resource extends. */
  private async askPolicy(question: Question): Promise<PolicyResponse | undefined> {
    const action = actionOf(question.ability);
    if (isReserved(action)) return undefined;
    for (const policy of this.policies.find(resourceTypesOf(question.args[0]))) {
      const early = await this.askPolicyHook(policy, question);
      if (early) return early;
      const instance = await policy.instance();
      const method = actionMethod(instance, action);
      if (method)
        return answer(
          await method.call(instance, question.user, ...question.args),
          'policy',
          `${policy.name}.${action}()`,
        );
    }
    return undefined;
  }

  /**
   * Whoever holds "posts.update" must not get past an ownership rule by accident: because a row was missing or
   * untagged, or because permissions ignore letter case and code does not.
   */
  private async refuseNearMiss({ ability, args }: Question): Promise<PolicyResponse | undefined> {
    const refuse = (reason: string): PolicyResponse => PolicyResponse.from(false, 'default', reason);
    const rule = this.#spellings.get(canonical(ability));
    if (rule !== undefined) return refuse(`The rule is spelt ${show(rule)}, not ${show(ability)}.`);
    if (args.length === 0) return undefined;

    const [types, action] = [resourceTypesOf(args[0]), canonical(actionOf(ability))];
    await this.policies.prepare();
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
    return undefined;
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

function answer(verdict: unknown, decidedBy: DecidedBy, source: string): PolicyResponse {
  const said = verdict instanceof PolicyResponse ? verdict.allowed : verdict;
  const outcome =
    typeof said === 'boolean' ? (said ? 'allowed it' : 'denied it') : `returned ${show(said)}, and only true allows`;
  return PolicyResponse.from(verdict, decidedBy, `${source} ${outcome}.`);
}
