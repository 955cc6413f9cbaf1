import { Injectable } from '@nestjs/common';
import type { AuthzUser } from '../rbac/users/authz-user.js';
import { invalidArgument } from '../utils/arguments.js';
import { andThen, firstAnswer } from '../utils/maybe-promise.js';
import type { HookVerdict } from './policies/policy.js';
import type { RegisteredPolicy } from './policies/registered-policy.js';
import { answer, type Question, type StepAnswer } from './question.js';

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- each hook declares the arguments that it takes
export type BeforeHook = (user: AuthzUser | null, ability: string, args: any[]) => HookVerdict;

/** The Gate's own `before` hooks, and the asking of a policy's. */
@Injectable()
export class Hooks {
  readonly #hooks: BeforeHook[] = [];

  get areAny(): boolean {
    return this.#hooks.length > 0;
  }

  add(hook: BeforeHook): void {
    if (typeof hook !== 'function') throw invalidArgument('A before hook', 'a function', hook);
    this.#hooks.push(hook);
  }

  ask({ user, ability, args }: Question): StepAnswer {
    if (!this.areAny) return undefined;
    return firstAnswer(this.#hooks, (hook) =>
      andThen(hook(user, ability, args), (verdict) =>
        abstains(verdict) ? undefined : answer(verdict, 'before', 'A before hook'),
      ),
    );
  }

  askPolicy(policy: RegisteredPolicy, { user, ability, args }: Question): StepAnswer {
    if (policy.isBuilt && !policy.hasBefore) return undefined;
    const said = andThen(policy.instance(), (instance): unknown => instance.before?.(user, ability, args));
    return andThen(said, (verdict) =>
      abstains(verdict) ? undefined : answer(verdict, 'policy.before', `${policy.name}.before()`),
    );
  }
}

function abstains(verdict: unknown): boolean {
  return verdict === null || verdict === undefined;
}
