import { Inject, Injectable } from '@nestjs/common';
import type { Observable } from 'rxjs';
import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { isGuest, RequestContext } from '../context/request-context.js';
import type { RequestScope } from '../context/request-scope.js';
import { SETTINGS, type Settings } from '../options/settings.js';
import { AuthzUser } from '../rbac/users/authz-user.js';
import { readTenant, type TenantOptions, Users } from '../rbac/users/users.js';
import type { UserOrId } from '../types.js';
import { BuiltIn } from '../utils/built-in.js';
import { later, type MaybePromise } from '../utils/maybe-promise.js';
import { Abilities, type AbilityRule, type Decision } from './abilities.js';
import { type GateOptions, readGateOptions } from './gate-options.js';
import type { Gate, RowGate } from './gate.js';
import { Gates } from './gates.js';
import type { BeforeHook } from './hooks.js';
import { readAbility } from './policies/actions.js';
import type { PolicyResponse } from './policy-response.js';
import { Inquiry } from './question.js';
import type { ResourceType } from './resource.js';
import type { PolicyOptions } from './policies/policy.js';

/**
 * Rules and policies in code. Without `forUser`, the user is the current request's, and a guest outside a request.
 *
 * ```ts
 * await this.gate.authorize('update', post);
 * ```
 */
@Injectable()
export class GateService implements RowGate {
  readonly decisions$: Observable<Decision>;
  readonly #ambient: RowGate;

  /** Only Nest builds this. */
  constructor(...dependencies: [unknown, ...unknown[]]);
  constructor(
    private readonly abilities: Abilities,
    private readonly users: Users,
    private readonly context: RequestContext,
    private readonly gates: Gates,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {
    this.decisions$ = abilities.decisions.asObservable();
    this.#ambient = gates.for((work) => {
      let scope: RequestScope | undefined;
      // This always waits, so that a rule which asks the Gate about a long chain of parents does not fill the stack.
      return later(
        () => users.actingIn((scope = context.require('The Gate'))),
        (user) => work(new Inquiry(user, scope)),
      );
    });
  }

  /** Registers a rule. It runs for guests too, with `null`. */
  define(ability: string, rule: AbilityRule): this {
    this.abilities.define(ability, rule);
    return this;
  }

  /** Registers a policy: a provider's class, or an object with action methods. */
  policy(resource: ResourceType, policy: object, options?: PolicyOptions): this {
    this.abilities.policies.register(resource, policy, options);
    return this;
  }

  /** Registers a hook that may decide any check before its rule or policy does. */
  before(hook: BeforeHook): this {
    this.abilities.hooks.add(hook);
    return this;
  }

  /** Whether a rule or some policy's action answers the ability. Permissions do not count. */
  has(ability: string): boolean {
    return this.abilities.rules.has(readAbility(ability)) || this.abilities.policyAnswering(ability) !== undefined;
  }

  /** The Gate for someone else, or for a guest. An `AuthzUser` is judged as the snapshot that it is. */
  @BuiltIn()
  forUser(userOrId: UserOrId | null | undefined, options?: TenantOptions): Gate {
    return this.gates.for((work) => {
      let tenant: string | undefined;
      const load = (): MaybePromise<AuthzUser | null> => {
        tenant = readTenant(userOrId, options);
        if (isGuest(userOrId)) return null;
        return userOrId instanceof AuthzUser && userOrId.tenant === tenant
          ? userOrId
          : this.users.load(userOrId, tenant);
      };
      return later(load, (user) => work(new Inquiry(user, undefined, tenant ?? null)));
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
  with(options: GateOptions): RowGate {
    const { caller: named, tenant, manager } = readGateOptions(options, this.settings.resolveTenant !== undefined);
    return this.gates.for(async (work) => {
      const request = named === undefined ? this.context.require('The Gate') : undefined;
      const found = request ? await this.context.callerOf(request) : (named ?? null);
      const moved = found && tenant !== undefined ? { ...found, tenant } : found;
      const caller = moved?.binding?.admits(moved.tenant) === false ? null : moved;
      return this.context.runAs({ caller, manager, tenant, request }, async (scope) =>
        work(new Inquiry(await this.users.actingIn(scope), scope)),
      );
    });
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

  filter<Row>(action: string, rows: readonly Row[]): Promise<Row[]> {
    return this.#ambient.filter(action, rows);
  }

  permitted<Action extends string>(
    rows: readonly unknown[],
    actions: readonly Action[],
  ): Promise<Record<Action, boolean>[]> {
    return this.#ambient.permitted(rows, actions);
  }

  redact<Row extends object>(action: string, rows: readonly Row[]): Promise<Row[]>;
  redact<Row extends object>(action: string, row: Row): Promise<Row>;
  redact(action: string, rowOrRows: object): Promise<object> {
    return this.#ambient.redact(action, rowOrRows);
  }

  authorizeChange(action: string, row: object, changes: object): Promise<PolicyResponse> {
    return this.#ambient.authorizeChange(action, row, changes);
  }
}
