import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { AuthorizationException } from '../errors/http.exceptions.js';
import type { PolicyResponse } from './policy-response.js';

/** The Gate for one user. A rule that throws makes the check throw. */
export interface Gate {
  allows(ability: string, ...args: unknown[]): Promise<boolean>;
  denies(ability: string, ...args: unknown[]): Promise<boolean>;
  /** Throws `AuthorizationException` on a denial. */
  authorize(ability: string, ...args: unknown[]): Promise<PolicyResponse>;
  /** The answer, with what decided and why. */
  inspect(ability: string, ...args: unknown[]): Promise<PolicyResponse>;
  /** Restricts the query to the rows of the policy's list scope, and returns it. No `where` can widen it. */
  scope<Entity extends ObjectLiteral>(
    action: string,
    query: SelectQueryBuilder<Entity>,
  ): Promise<SelectQueryBuilder<Entity>>;
}

/** `allows`, `denies` and `authorize` only adapt `inspect`. */
export function gateFrom(inspect: Gate['inspect'], scope: Gate['scope']): Gate {
  return {
    inspect,
    scope,
    allows: async (ability, ...args) => (await inspect(ability, ...args)).allowed,
    denies: async (ability, ...args) => (await inspect(ability, ...args)).denied,
    authorize: async (ability, ...args) => {
      const response = await inspect(ability, ...args);
      if (response.denied) throw policyDenial(response);
      return response;
    },
  };
}

export function policyDenial({ message, notFound }: Partial<PolicyResponse>): AuthorizationException {
  return new AuthorizationException('policy_denied', message, { asNotFound: notFound });
}
