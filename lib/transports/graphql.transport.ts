import { checkResolverMarks, findGraphQlModules, findResolvers, resolverKindOf } from '../nest/graphql.js';
import { findGraphQlFaults } from './graphql/faults.js';
import { entityAt, entityOf, tellEntitiesApart } from './graphql/federation.js';
import { contextOf, infoOf, isFieldCall } from './graphql/resolver-args.js';
import { enterScopes } from './graphql/resolver-scopes.js';
import { resolveOnlyWhenSubscribed } from './graphql/subscriptions.js';
import type { Args, RequestWithHeaders, Transport, UserHolder } from './transport.js';

interface GraphQlRequest extends RequestWithHeaders {
  /** On Fastify, middleware sees only the raw request. */
  raw?: UserHolder;
  /** What graphql-ws keeps for a connection. */
  extra?: UserHolder;
}

function requestOf(args: Args): GraphQlRequest | undefined {
  const context: { req?: GraphQlRequest; request?: GraphQlRequest } | undefined = contextOf(args);
  return context?.req ?? context?.request;
}

/** Resolvers. `graphql/resolver-args.ts` describes their arguments. */
export const graphQlTransport: Transport = {
  type: 'graphql',
  isHandler: (method) => resolverKindOf(method) !== undefined,
  addressOf: (handler) => `${resolverKindOf(handler) === 'field' ? 'graphql-field' : 'graphql'} ${handler.key}`,

  userOf(args) {
    const request = requestOf(args);
    return request?.user ?? request?.raw?.user ?? request?.extra?.user;
  },
  requestOf,
  // Not the request, which all the fields of an operation share.
  placesOf(args) {
    const own = entityOf(args) ?? (isFieldCall(args) ? undefined : args);
    const places: object[] = own ? [own] : [];
    for (let path = infoOf(args)?.path; path; path = path.prev) places.push(entityAt(path) ?? path);
    return places;
  },
  isEntry: (method) => resolverKindOf(method) === 'root',

  parametersOf: (args) => (entityOf(args) ? args[0] : isFieldCall(args) ? args[1] : undefined),

  send(error) {
    throw error;
  },

  takesMessages: false,
  // Only a field has an info of its own.
  carrierOf: (args) => entityOf(args) ?? (isFieldCall(args) ? (args[3] as object) : args),
  // A subscription has one context for all its events.
  operationOf: (args) => (infoOf(args)?.operation?.operation === 'subscription' ? undefined : contextOf(args)),

  /** An interceptor would not do: Nest leaves those out of field resolvers unless the app turns all of them on. */
  afterInit({ discovery, scopes }) {
    const resolvers = findResolvers(discovery);
    if (scopes.enabled) enterScopes(resolvers, graphQlTransport, scopes);
    for (const field of resolvers.fields) {
      resolveOnlyWhenSubscribed(field);
      tellEntitiesApart(field);
    }
  },

  readsGuardsOffInstance: false,
  async findFaults(guarded, { discovery }) {
    await checkResolverMarks(discovery);
    return findGraphQlFaults(
      guarded,
      findGraphQlModules(discovery).map(({ options }) => options),
    );
  },
};
