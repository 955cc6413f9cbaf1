import { AuthzError } from '../errors/authz.error.js';
import type { AuthzUser } from '../rbac/users/authz-user.js';
import { show } from '../utils/show.js';
import { didYouMean } from '../utils/suggest.js';
import type { Abilities } from './abilities.js';
import { actionOf } from './policies/actions.js';
import { nameOf, type ResourceType, typesFrom } from './resource.js';

/** What list scopes need of the ORM. */
export abstract class QueryRestrictor {
  /** What the query selects. */
  abstract resourceOf(query: unknown): ResourceType;
  /** Narrows the query for good. It throws for a condition that could match more than it seems to. */
  abstract restrict(query: unknown, condition: unknown, source: string): void;
}

export async function applyListScope(
  abilities: Abilities,
  restrictor: QueryRestrictor,
  { user, ability, query }: { user: AuthzUser | null; ability: string; query: unknown },
): Promise<void> {
  const resource = restrictor.resourceOf(query);
  const [policy] = abilities.policies.find(typesFrom(resource));
  const scopes = (await policy?.instance())?.scopes ?? {};
  const action = actionOf(ability);
  const scope = Object.hasOwn(scopes, action) ? scopes[action] : undefined;
  // Before the hooks, so that trying a page as an admin does not hide the mistake.
  if (!policy || typeof scope !== 'function') {
    throw new AuthzError(
      'invalid_scope',
      `${nameOf(resource)} has no list scope ${show(action)}.${didYouMean(action, Object.keys(scopes))} ` +
        `Add it to the "scopes" of ${policy?.name ?? 'a policy for it'}.`,
    );
  }
  const question = { user, ability, args: [resource] };
  const early = (await abilities.askHooks(question)) ?? (await abilities.askPolicyHook(policy, question));
  const condition = early ? early.allowed : await scope.call(scopes, user);
  restrictor.restrict(query, condition, `${policy.name}.scopes.${action}`);
}
