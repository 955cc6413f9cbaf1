import { AuthzError } from '../errors/authz.error.js';
import type { AuthzUser } from '../rbac/users/authz-user.js';
import { show } from '../utils/show.js';
import { didYouMean } from '../utils/suggest.js';
import type { Abilities, Question } from './abilities.js';
import { actionMethod, actionOf } from './policies/actions.js';
import type { RegisteredPolicy } from './policies/registered-policy.js';
import type { PolicyResponse } from './policy-response.js';
import { nameOf, type ResourceType, typesFrom } from './resource.js';

/** What a scope or a hook said about rows, and who said it. */
export interface Restriction {
  condition: unknown;
  source: string;
}

/** What list scopes need of the ORM. */
export abstract class QueryRestrictor {
  /** What the query selects, and then each subclass whose rows it would return too. */
  abstract resourcesOf(query: unknown): [ResourceType, ...ResourceType[]];
  /**
   * Narrows the query for good: the rows of the subclasses in `exceptions` by theirs, and all others by `restriction`.
   * It throws for a condition that could match more than it seems to.
   */
  abstract restrict(query: unknown, restriction: Restriction, exceptions: Map<ResourceType, Restriction>): void;
}

/** How the rows of one class are judged: by the hooks of `policies` in turn, and then by the scope of the last. */
interface Plan {
  resource: ResourceType;
  policies: RegisteredPolicy[];
  source: string;
  scope: (user: AuthzUser | null) => unknown;
  /** The text of the scope, and the method that stands beside it. */
  scopeText: string;
  method: unknown;
}

export async function applyListScope(
  abilities: Abilities,
  restrictor: QueryRestrictor,
  { user, ability, query }: { user: AuthzUser | null; ability: string; query: unknown },
): Promise<void> {
  const [listed, ...subclasses] = restrictor.resourcesOf(query);
  // Before the hooks, so that trying a page as an admin does not hide a missing scope.
  const plan = await planFor(listed, actionOf(ability), abilities);
  const others = await Promise.all(subclasses.map((subclass) => planFor(subclass, actionOf(ability), abilities)));
  for (const other of others) refuseInheritedScope(other, [plan, ...others], actionOf(ability));
  const judge = new Judge(abilities, { user, ability, args: [listed] });
  const restriction = await judge.restrictionFor(plan);
  const exceptions = new Map<ResourceType, Restriction>();
  for (const other of others) {
    const own = await judge.restrictionFor(other);
    if (own.condition !== restriction.condition) exceptions.set(other.resource, own);
  }
  restrictor.restrict(query, restriction, exceptions);
}

/** The resource's own policy first. For a scope that it lacks, that of the class which the resource extends. */
async function planFor(resource: ResourceType, action: string, abilities: Abilities): Promise<Plan> {
  const policies: RegisteredPolicy[] = [];
  const methods = new Map<RegisteredPolicy, unknown>();
  const known: string[] = [];
  for (const policy of abilities.policies.findForList(typesFrom(resource), action)) {
    const instance = await policy.instance();
    const scopes = instance.scopes ?? {};
    const scope = Object.hasOwn(scopes, action) ? scopes[action] : undefined;
    const method = actionMethod(instance, action);
    policies.push(policy);
    known.push(...Object.keys(scopes));
    if (typeof scope === 'function') {
      // The scope of a base class would list rows that a subclass's own method denies.
      const [stricter] = [...methods].find(([, own]) => own !== method) ?? [];
      if (stricter) throw missingScope(resource, action, ' Its policy has a method of its own for that.', stricter);
      return {
        resource,
        policies,
        source: `${policy.name}.scopes.${action}`,
        scope: scope.bind(scopes),
        scopeText: String(scope),
        method,
      };
    }
    if (method) methods.set(policy, method);
  }
  throw missingScope(resource, action, didYouMean(action, known), policies[0]);
}

/** A policy that extends another gets a copy of its `scopes`. With a method of its own, that copy would list rows which it denies. */
function refuseInheritedScope({ resource, policies, scopeText, method }: Plan, all: Plan[], action: string): void {
  const policy = policies.at(-1) as RegisteredPolicy;
  const isCopied = (base: Plan): boolean =>
    base.scopeText === scopeText && base.method !== method && policy.extends(base.policies.at(-1) as RegisteredPolicy);
  if (all.some(isCopied))
    throw missingScope(resource, action, ' Its policy overrides the method, and only inherits the scope.', policy);
}

function missingScope(resource: ResourceType, action: string, hint: string, policy?: RegisteredPolicy): AuthzError {
  return new AuthzError(
    'invalid_scope',
    `${nameOf(resource)} has no list scope ${show(action)}.${hint} Add it to the "scopes" of ${policy?.name ?? 'a policy for it'}.`,
  );
}

/** Asks for one list. Each scope is asked once, however many subclasses share it. */
class Judge {
  readonly #conditions = new Map<unknown, unknown>();
  /** What each hook said about the listed class: under its policy, or `undefined` for the Gate's own. */
  readonly #said = new Map<RegisteredPolicy | undefined, PolicyResponse | undefined>();

  constructor(
    private readonly abilities: Abilities,
    private readonly question: Question,
  ) {}

  async restrictionFor({ resource, policies, source, scope }: Plan): Promise<Restriction> {
    for (const policy of [undefined, ...policies]) {
      const early = await this.askHook(policy, resource);
      if (early) return { condition: early.allowed, source };
    }
    const owner = policies.at(-1);
    if (!this.#conditions.has(owner)) this.#conditions.set(owner, await scope(this.question.user));
    return { condition: this.#conditions.get(owner), source };
  }

  /** What a hook said about the listed class also holds for a subclass on which it abstains. */
  private async askHook(
    policy: RegisteredPolicy | undefined,
    resource: ResourceType,
  ): Promise<PolicyResponse | undefined> {
    const question = { ...this.question, args: [resource] };
    const said = await (policy ? this.abilities.askPolicyHook(policy, question) : this.abilities.askHooks(question));
    if (resource === this.question.args[0]) this.#said.set(policy, said);
    return said ?? this.#said.get(policy);
  }
}
