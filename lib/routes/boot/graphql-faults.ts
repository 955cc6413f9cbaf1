import type { DiscoveryService } from '@nestjs/core';
import { type Method, needsGuard, type ScannedClass } from '../handlers.js';

interface GraphQlOptions {
  fieldResolverEnhancers?: string[];
  context?: unknown;
}

/** The set-ups of GraphQL in which a resolver's guard would not run, or would see another request's user. */
export function findGraphQlFaults(hosts: ScannedClass[], discovery: DiscoveryService): string[] {
  const options = discovery
    .getProviders()
    .filter(({ token }) => token === 'GqlModuleOptions')
    .map(({ instance }) => instance as GraphQlOptions);
  return [...skippedFields(hosts, options), ...underAnotherToken(hosts), ...sharedContexts(options)];
}

function skippedFields(hosts: ScannedClass[], options: GraphQlOptions[]): string[] {
  if (options.every(({ fieldResolverEnhancers }) => fieldResolverEnhancers?.includes('guards'))) return [];
  return hosts
    .flatMap(({ methods }) => methods)
    .filter((method) => method.transport === 'graphql-field' && needsGuard(method))
    .map(
      ({ label }) =>
        `${label} is a field resolver, where Nest skips guards. Add fieldResolverEnhancers: ['guards'] to the options of GraphQLModule.`,
    );
}

/** Early releases of Nest 11.2 and 12 find a resolver's module by its class, and with no module drop its guards. */
function underAnotherToken(hosts: ScannedClass[]): string[] {
  const isGuardedResolver = (method: Method): boolean =>
    method.transport?.startsWith('graphql') === true && needsGuard(method);
  return hosts
    .filter(({ type, wrapper, methods }) => methods.some(isGuardedResolver) && !wrapper.host?.providers.has(type))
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
