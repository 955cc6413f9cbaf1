import type { DiscoveryService } from '@nestjs/core';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
import type { RequestContext } from './request-context.js';
import { RequestScope } from './request-scope.js';

type Resolver = (...args: unknown[]) => unknown;

/** As much of a GraphQL schema as this needs, so that `graphql` need not be installed. */
interface Schema {
  getTypeMap(): Record<string, { getFields?(): Record<string, { resolve?: Resolver; subscribe?: Resolver }> }>;
}

/**
 * Makes each resolver of the app's schemas run in a scope of its own. An interceptor would not do: Nest leaves those
 * out of field resolvers unless the app turns all of them on.
 */
export function enterScopeInResolvers(discovery: DiscoveryService, context: RequestContext): void {
  const hosts = discovery.getProviders().filter(({ name }) => name === 'GraphQLSchemaHost');
  for (const schema of hosts.flatMap(({ instance }) => schemaOf(instance as { schema: Schema }))) {
    for (const [name, type] of Object.entries(schema.getTypeMap())) {
      // The introspection types are shared by every schema in the process.
      for (const field of name.startsWith('__') ? [] : Object.values(type.getFields?.() ?? {})) {
        if (field.resolve) field.resolve = inScope(field.resolve, context);
        if (field.subscribe) field.subscribe = inScope(field.subscribe, context);
      }
    }
  }
}

function schemaOf(host: { schema: Schema }): Schema[] {
  try {
    return [host.schema];
  } catch {
    // A federation gateway has none.
    return [];
  }
}

function inScope(resolve: Resolver, context: RequestContext): Resolver {
  return (...args) => {
    const host = new ExecutionContextHost(args);
    host.setType('graphql');
    const scope = RequestScope.of(host);
    let result: unknown;
    try {
      return (result = context.run(scope, () => resolve(...args)));
    } finally {
      if (result instanceof Promise) void Promise.allSettled([result]).then(() => scope.close());
      else scope.close();
    }
  };
}
