import type { DiscoveryService } from '@nestjs/core';
import { unsupportedVersion } from '../errors/unsupported-version.error.js';
import { prototypeChain } from '../utils/classes.js';
import type { MethodRef } from './handler-marks.js';
import { moduleClassOf, type Wrapper } from './providers.js';

/*
 * @nestjs/graphql 12 to 14, which we do not import. We need its options, to see whether it runs guards on fields, and its
 * schema, to wrap the resolvers. Nothing is known by a class's name, which a bundler changes.
 */

const PEER = '@nestjs/graphql';
const OPTIONS_TOKEN = 'GqlModuleOptions';

/** By the names under which the package exports them. */
const MARKS = {
  RESOLVER_TYPE_METADATA: 'graphql:resolver_type',
  RESOLVER_PROPERTY_METADATA: 'graphql:resolve_property',
  RESOLVER_REFERENCE_METADATA: 'graphql:resolve_reference',
};

export type Resolver = (...args: unknown[]) => unknown;

/** As much of GraphQL's types as we need, so that `graphql` need not be installed. */
export interface Field {
  name?: string;
  resolve?: Resolver;
  subscribe?: Resolver;
}

interface NamedType {
  getFields?(): Record<string, Field>;
  resolveType?: Resolver;
  isTypeOf?: Resolver;
  /** Where @apollo/subgraph 2 keeps a reference resolver. If it moves, the Gate sees a guest there. */
  extensions?: { apollo?: { subgraph?: Partial<ReferenceHolder> } };
}

interface ReferenceHolder {
  resolveReference: Resolver;
}

/** All that holds a function which GraphQL calls while it answers. */
export interface SchemaResolvers {
  fields: Field[];
  types: NamedType[];
  references: ReferenceHolder[];
}

interface Schema {
  getTypeMap(): Record<string, NamedType>;
}

export interface GraphQlOptions {
  fieldResolverEnhancers?: string[];
  context?: unknown;
}

/** One `GraphQLModule` of the app. */
interface GraphQlModule {
  options: GraphQlOptions;
  schemaHost: { schema: Schema | undefined };
}

/** `root` for a query, mutation or subscription. `field` for a field's or a federation reference's resolver. */
export function resolverKindOf({ type, key, callback }: MethodRef): 'root' | 'field' | undefined {
  // Nest never guards this one.
  if (key === '__resolveType') return undefined;
  const has = (mark: string): boolean => Reflect.hasMetadata(mark, callback);
  if (has(MARKS.RESOLVER_PROPERTY_METADATA) || has(MARKS.RESOLVER_REFERENCE_METADATA)) return 'field';
  const parentOf = (target: object): unknown => Reflect.getMetadata(MARKS.RESOLVER_TYPE_METADATA, target);
  const parent = parentOf(callback) ?? parentOf(type);
  return parent === 'Query' || parent === 'Mutation' || parent === 'Subscription' ? 'root' : undefined;
}

/** A module counts as one if it has the options or the driver, and then it must have the options and the schema. */
export function findGraphQlModules(discovery: DiscoveryService): GraphQlModule[] {
  const providers = discovery.getProviders();
  const isOptions = ({ token }: Wrapper): boolean => token === OPTIONS_TOKEN;
  const isModule = (wrapper: Wrapper): boolean =>
    wrapper.metatype === moduleClassOf(wrapper) && hasGetter(wrapper.instance, 'graphQlAdapter');
  return [...new Set(providers.filter((it) => isOptions(it) || isModule(it)).map(({ host }) => host))].map((host) => {
    const own = providers.filter((wrapper) => wrapper.host === host);
    const options: unknown = own.find(isOptions)?.instance;
    const schemaHost: unknown = own.find(({ instance }) => hasGetter(instance, 'schema'))?.instance;
    if (!options || !schemaHost) throw unsupportedVersion(PEER, 'where it keeps its options or its schema');
    return { options, schemaHost } as GraphQlModule;
  });
}

/** Those of the app's schemas, which exist once every `onModuleInit` has run. */
export function findResolvers(discovery: DiscoveryService): SchemaResolvers {
  const types = findGraphQlModules(discovery)
    .flatMap(typesOf)
    // The introspection types are shared by every schema in the process.
    .flatMap(([name, type]) => (name.startsWith('__') ? [] : [type]));
  return {
    types,
    fields: types.flatMap((type) => Object.values(type.getFields?.() ?? {})),
    references: types
      .map((type) => type.extensions?.apollo?.subgraph)
      .filter((holder): holder is ReferenceHolder => holder?.resolveReference !== undefined),
  };
}

/** The package is no peer of ours, so its name is kept from bundlers, and in a bundle there is nothing to compare with. */
export async function checkResolverMarks(discovery: DiscoveryService): Promise<void> {
  if (findGraphQlModules(discovery).length === 0) return;
  const exported = (await import(/* webpackIgnore: true */ PEER).catch(() => MARKS)) as Record<string, unknown>;
  if (Object.entries(MARKS).some(([name, mark]) => exported[name] !== mark))
    throw unsupportedVersion(PEER, 'how it marks resolvers');
}

function typesOf({ schemaHost }: GraphQlModule): [string, NamedType][] {
  let schema: Schema | undefined;
  try {
    schema = schemaHost.schema;
  } catch {
    // A federation gateway has no schema.
  }
  return Object.entries(schema?.getTypeMap() ?? {});
}

function hasGetter(instance: unknown, key: string): boolean {
  const holders = prototypeChain(Object(instance) as object);
  return holders.some((holder) => Object.getOwnPropertyDescriptor(holder, key)?.get !== undefined);
}
