import { Inject, Injectable } from '@nestjs/common';
import type { Observable } from 'rxjs';
import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { isGuest, RequestContext } from '../context/request-context.js';
import type { Caller } from '../context/request-scope.js';
import { SETTINGS, type Settings } from '../options/settings.js';
import { AuthzUser } from '../rbac/users/authz-user.js';
import { readTenant, type TenantOptions, Users } from '../rbac/users/users.js';
import type { UserOrId } from '../types.js';
import { BuiltIn } from '../utils/built-in.js';
import type { MaybePromise } from '../utils/maybe-promise.js';
import { Abilities, type AbilityRule, type BeforeHook, type Decision } from './abilities.js';
import { type GateOptions, readGateOptions } from './gate-options.js';
import { type Gate, gateFrom } from './gate.js';
import { applyListScope, QueryRestrictor } from './list-scopes.js';
import { readAbility } from './policies/actions.js';
import type { PolicyResponse } from './policy-response.js';
import type { ResourceType } from './resource.js';

/**
 * Rules and policies in code. Without `forUser`, the user is the current request's, and a guest outside a request.
 *
 * ```ts
 * await this.gate.authorize('update', post);
 * ```
 */
@Injectable()
export class GateService implements Gate {
  readonly decisions$: Observable<Decision>;
  readonly #ambient = this.gateFor(() => this.users.actingIn(this.context.require('The Gate')));

  /** Only Nest builds this. */
  constructor(...dependencies: [unknown, ...unknown[]]);
  constructor(
    private readonly abilities: Abilities,
    private readonly users: Users,
    private readonly context: RequestContext,
    private readonly restrictor: QueryRestrictor,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {
    this.decisions$ = abilities.decisions.asObservable();
  }

  /** Registers a rule. It runs for guests too, with `null`. */
  define(ability: string, rule: AbilityRule): this {
    this.abilities.define(ability, rule);
    return this;
  }

  /** Registers a policy: a provider's class, or an object with action methods. */
  policy(resource: ResourceType, policy: object): this {
    this.abilities.policies.register(resource, policy);
    return this;
  }

  /** Registers a hook that may decide any check before its rule or policy does. */
  before(hook: BeforeHook): this {
    this.abilities.addHook(hook);
    return this;
  }

  /** Whether a rule or some policy's method answers the ability. Permissions do not count. */
  has(ability: string): boolean {
    return this.abilities.rules.has(readAbility(ability)) || this.abilities.policyAnswering(ability) !== undefined;
  }

  /** The Gate for someone else, or for a guest. An `AuthzUser` is judged as the snapshot that it is. */
  @BuiltIn()
  forUser(userOrId: UserOrId | null | undefined, options?: TenantOptions): Gate {
    return this.gateFor(() => {
      const tenant = readTenant(userOrId, options);
      if (isGuest(userOrId)) return null;
      return userOrId instanceof AuthzUser && userOrId.tenant === tenant ? userOrId : this.users.load(userOrId, tenant);
    });
  }

  /**
   * The Gate for streams and jobs, or one that reads through a transaction. It loads the user anew for each question, and
   * a rule that asks the Gate in turn gets the same user, whatever request the code is running in.
   *
   * ```ts
   * notes$.pipe(concatMap((note) => gate.with({ user }).allows('view', note)));
   * ```
   */
  with(options: GateOptions): Gate {
    const { caller: named, tenant, manager } = readGateOptions(options, this.settings.resolveTenant !== undefined);
    const ask = async <T>(question: (gate: Gate) => Promise<T>): Promise<T> => {
      const found = named === undefined ? await this.currentCaller() : named;
      const moved = found && tenant !== undefined ? { ...found, tenant } : found;
      const caller = moved?.binding?.admits(moved.tenant) === false ? null : moved;
      return this.context.runAs(caller, manager, (scope) => question(this.gateFor(() => this.users.actingIn(scope))));
    };
    return gateFrom(
      (ability, ...args) => ask((gate) => gate.inspect(ability, ...args)),
      (action, query) => ask((gate) => gate.scope(action, query)),
    );
  }

  allows(ability: string, ...args: unknown[]): Promise<boolean> {
    return this.#ambient.allows(ability, ...args);
  }

  denies(ability: string, ...args: unknown[]): Promise<boolean> {
    return this.#ambient.denies(ability, ...args);
  }

  authorize(ability: string, ...args: unknown[]): Promise<PolicyResponse> {
    return this.#ambient.authorize(ability, ...args);
  }

  inspect(ability: string, ...args: unknown[]): Promise<PolicyResponse> {
    return this.#ambient.inspect(ability, ...args);
  }

  scope<Entity extends ObjectLiteral>(
    action: string,
    query: SelectQueryBuilder<Entity>,
  ): Promise<SelectQueryBuilder<Entity>> {
    return this.#ambient.scope(action, query);
  }

  private currentCaller(): MaybePromise<Caller | null> {
    const scope = this.context.require('The Gate');
    return scope ? this.context.callerOf(scope) : null;
  }

  private gateFor(loadUser: () => MaybePromise<AuthzUser | null>): Gate {
    return gateFrom(
      // This always waits, so that a rule which asks the Gate about a long chain of parents does not fill the stack.
      async (ability, ...args) =>
        this.abilities.decide({ ability: readAbility(ability), user: await loadUser(), args }),
      async (action, query) => {
        await applyListScope(this.abilities, this.restrictor, {
          ability: readAbility(action),
          user: await loadUser(),
          query,
        });
        return query;
      },
    );
  }
}
