import { checkResolverMarks, findFields, findGraphQlModules, type Resolver, resolverKindOf } from '../nest/graphql.js';
import { findGraphQlFaults } from './graphql/faults.js';
import { resolveOnlyWhenSubscribed } from './graphql/subscriptions.js';
import type { Args, RequestWithHeaders, Scopes, Transport, UserHolder } from './transport.js';

interface GraphQlRequest extends RequestWithHeaders {
  /** On Fastify, middleware sees only the raw request. */
  raw?: UserHolder;
  /** What graphql-ws keeps for a connection. */
  extra?: UserHolder;
}

interface FieldPath {
  prev?: FieldPath;
}

interface Info {
  path?: FieldPath;
  operation?: { operation: string };
}

const contextOf = (args: Args): { req?: GraphQlRequest; request?: GraphQlRequest } | undefined =>
  args.at(-2) as object | undefined;
const infoOf = (args: Args): Info | undefined => args.at(-1) as Info | undefined;
const requestOf = (args: Args): GraphQlRequest | undefined => contextOf(args)?.req ?? contextOf(args)?.request;

/**
 * Resolvers. The arguments are the parent, the field's arguments, the operation's context and the info. A federation
 * reference resolver has the reference in place of the first two.
 */
export const graphQlTransport: Transport = {
  type: 'graphql',
  isHandler: (method) => resolverKindOf(method) !== undefined,
  addressOf: (handler) => `${resolverKindOf(handler) === 'field' ? 'graphql-field' : 'graphql'} ${handler.key}`,

  userOf(args) {
    const request = requestOf(args);
    return request?.user ?? request?.raw?.user ?? request?.extra?.user;
  },
  requestOf,
  // The root field, because all the fields of an operation share one request.
  entryOf(args) {
    let path = infoOf(args)?.path;
    while (path?.prev) path = path.prev;
    return path;
  },
  isEntry: (method) => resolverKindOf(method) === 'root',

  parametersOf: (args) => args[1],

  send(error) {
    throw error;
  },

  takesMessages: false,
  // The calls of a reference resolver share their info, but not the reference.
  carrierOf: (args) => (args.length === 4 ? args[3] : args[0]) as object,
  // A subscription has one context for all its events.
  operationOf: (args) => (infoOf(args)?.operation?.operation === 'subscription' ? undefined : contextOf(args)),

  /** An interceptor would not do: Nest leaves those out of field resolvers unless the app turns all of them on. */
  afterInit({ discovery, scopes }) {
    for (const field of findFields(discovery)) {
      if (scopes.enabled && field.resolve) field.resolve = inScope(field.resolve, scopes);
      if (scopes.enabled && field.subscribe) field.subscribe = inScope(field.subscribe, scopes);
      resolveOnlyWhenSubscribed(field);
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

function inScope(resolve: Resolver, scopes: Scopes): Resolver {
  return (...args) =>
    scopes.enter(graphQlTransport, args, (scope) => {
      let result: unknown;
      try {
        return (result = resolve(...args));
      } finally {
        if (result instanceof Promise) void Promise.allSettled([result]).then(() => scope.close());
        else scope.close();
      }
    });
}
