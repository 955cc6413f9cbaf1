import type { ExecutionContext } from '@nestjs/common';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';

const SCOPE = Symbol.for('nestjs-authz:request-scope');

interface Carrier {
  [SCOPE]?: RequestScope;
}

/** What a route or middleware is called with. */
export type HttpArguments = [request: unknown, response: unknown, next: unknown];

/** What the library knows about one request, message or resolver call while it runs. */
export class RequestScope {
  /** The `AuthzUser` and the resource that the guard found, for the parameter decorators. */
  user: unknown = undefined;
  resource: unknown = undefined;
  /** What the app's resolvers returned, and the signed-in user that they saw then. */
  resolved: { basis: unknown; identity: unknown; tenant: unknown } | undefined = undefined;
  /** What an async `resolveGroups` last returned. */
  resolvedGroups:
    | { identity: object; tenant: string | undefined; names: Promise<readonly string[] | undefined>; until: number }
    | undefined = undefined;
  #closed = false;

  constructor(public context: ExecutionContext) {}

  /** The scope of the call that `context` describes. Guards, interceptors and decorators get the same one. */
  static of(context: ExecutionContext): RequestScope {
    const scope = ((carrierOf(context) as Carrier)[SCOPE] ??= new RequestScope(context));
    scope.context = context;
    return scope;
  }

  /** The same for an HTTP request. It keeps a context that a guard has left, which knows the handler. */
  static ofHttp(args: HttpArguments): RequestScope {
    return ((args[0] as Carrier)[SCOPE] ??= new RequestScope(new ExecutionContextHost(args)));
  }

  /** A timer or a connection that a request started keeps its async context, but must not keep its user. */
  get ended(): boolean {
    if (this.context.getType() !== 'http') return this.#closed;
    const response = this.context.getArgByIndex<{ raw?: { writableEnded: boolean }; writableEnded?: boolean }>(1);
    return (response.raw ?? response).writableEnded === true;
  }

  /** What loaded grants are shared within: a GraphQL operation with all its resolvers, or else this call. */
  get operation(): object {
    if (this.context.getType<string>() !== 'graphql') return this;
    const [shared, info] = this.context.getArgs<unknown[]>().slice(-2) as [
      object?,
      { operation?: { operation: string } }?,
    ];
    // A subscription has one context for all its events.
    return info?.operation?.operation === 'subscription' ? this : (shared ?? this);
  }

  close(): void {
    this.#closed = true;
  }
}

/** Something that is made for this call alone. A socket is not: it outlives its messages. */
function carrierOf(context: ExecutionContext): unknown {
  const args = context.getArgs<unknown[]>();
  if (context.getType() === 'http') return args[0];
  // Nest hands guards and interceptors one list of arguments.
  if (context.getType<string>() !== 'graphql') return args;
  // A resolver's `info`. The calls of a federation reference resolver share theirs, but not the reference.
  return args.length === 4 ? args[3] : args[0];
}
