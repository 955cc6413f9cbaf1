import type { DiscoveryService } from '@nestjs/core';

export type Resolver = (...args: unknown[]) => unknown;

/** As much of GraphQL's types as we need, so that `graphql` need not be installed. */
export interface Field {
  resolve?: Resolver;
  subscribe?: Resolver;
}

interface NamedType {
  getFields?(): Record<string, Field>;
}

interface Schema {
  getTypeMap(): Record<string, NamedType>;
}

/** The fields of the app's schemas, which exist once every `onModuleInit` has run. */
export function findFields(discovery: DiscoveryService): Field[] {
  return (
    discovery
      .getProviders()
      .filter(({ name }) => name === 'GraphQLSchemaHost')
      .flatMap(({ instance }) => typesOf(instance as { schema: Schema }))
      // The introspection types are shared by every schema in the process.
      .filter(([name]) => !name.startsWith('__'))
      .flatMap(([, type]) => Object.values(type.getFields?.() ?? {}))
  );
}

function typesOf(host: { schema: Schema }): [string, NamedType][] {
  try {
    return Object.entries(host.schema.getTypeMap());
  } catch {
    // A federation gateway has no schema.
    return [];
  }
}
