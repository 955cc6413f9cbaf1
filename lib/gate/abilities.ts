import { Logger } from '@nestjs/common';
import { invalidArgument } from '../errors/arguments.js';
import { show } from '../errors/show.js';
import type { AuthzUser } from '../rbac/authz-user.js';
import { toPermissionName } from '../rbac/names.js';
import { actionMethod, actionOf, isReserved, readAbility } from './actions.js';
import type { Policies, RegisteredPolicy } from './policies.js';
import { type DecidedBy, PolicyResponse, type Verdict } from './policy-response.js';
import type { HookVerdict } from './policy.js';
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

  constructor(
    readonly policies: Policies,
    private readonly fallbackToRbac: boolean,
  ) {}

  define(ability: string, rule: AbilityRule): void {
    if (typeof rule !== 'function') throw invalidArgument(`The rule for ${show(ability)}`, 'a function', rule);
    if (this.rules.has(readAbility(ability))) new Logger('Authz').warn(`The rule for ${show(ability)} was replaced.`);
    this.rules.set(ability, rule);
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
      (await this.askPermissions(question)) ??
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

  private async askPolicy(question: Question): Promise<PolicyResponse | undefined> {
    const action = actionOf(question.ability);
    const policy = this.policies.find(resourceTypesOf(question.args[0]));
    if (!policy || isReserved(action)) return undefined;
    const early = await this.askPolicyHook(policy, question);
    if (early) return early;
    const instance = await policy.instance();
    const method = actionMethod(instance, action);
    return (
      method &&
      answer(await method.call(instance, question.user, ...question.args), 'policy', `${policy.name}.${action}()`)
    );
  }

  private async askPermissions({ user, ability, args }: Question): Promise<PolicyResponse | undefined> {
    // Whoever holds "posts.update" must not get past an ownership rule because a row was missing or untagged.
    if (args.length > 0 && resourceTypesOf(args[0]).length === 0) {
      await this.policies.prepare();
      const skipped = this.policyAnswering(ability);
      if (skipped) {
        const reason =
          `${skipped.name} has a method for ${show(ability)}, but the first argument is ${show(args[0])} with no class. ` +
          'Pass the entity, or tag a plain row with asResource().';
        return PolicyResponse.from(false, 'default', reason);
      }
    }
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
