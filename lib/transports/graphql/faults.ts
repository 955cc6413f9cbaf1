import { type GraphQlOptions, resolverKindOf } from '../../nest/graphql.js';
import { isListedAsItself } from '../../nest/providers.js';
import type { HandlerRef } from '../transport.js';

/** The set-ups of GraphQL in which a resolver's guard would not run, or would see another request's user. */
export function findGraphQlFaults(guarded: HandlerRef[], options: GraphQlOptions[]): string[] {
  return [...skippedFields(guarded, options), ...underAnotherToken(guarded), ...sharedContexts(options)];
}

function skippedFields(guarded: HandlerRef[], options: GraphQlOptions[]): string[] {
  if (options.every(({ fieldResolverEnhancers }) => fieldResolverEnhancers?.includes('guards'))) return [];
  return guarded
    .filter((handler) => resolverKindOf(handler) === 'field')
    .map(
      ({ label }) =>
        `${label} is a field resolver, where Nest skips guards. Add fieldResolverEnhancers: ['guards'] to the options of GraphQLModule.`,
    );
}

/** Early releases of Nest 11.2 and 12 find a resolver's module by its class, and with no module drop its guards. */
function underAnotherToken(guarded: HandlerRef[]): string[] {
  return guarded
    .filter(({ type, wrapper }) => !isListedAsItself(wrapper, type))
    .map(
      ({ type }) =>
        `${type.name} is a resolver under another token, where some versions of Nest skip guards. List its class as a provider, and in a test override what it injects.`,
    );
}

/** @nestjs/apollo 13 writes the first request into such an object, and leaves it there for all later ones. */
function sharedContexts(options: GraphQlOptions[]): string[] {
  return options.some(({ context }) => typeof context === 'object' && context !== null)
    ? [
        'The "context" of GraphQLModule is an object, which some drivers share between requests. Give a function that makes a new one.',
      ]
    : [];
}
