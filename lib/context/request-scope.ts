import type { ExecutionContext } from '@nestjs/common';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';

const SCOPE = Symbol.for('nestjs-authz:request-scope');

/** What the library knows about one request, message or resolver call while it runs. */
export class RequestScope {
  /** The `AuthzUser` and the resource that the guard found, for the parameter decorators. */
  user: unknown = undefined;
  resource: unknown = undefined;
  /** What the app's resolvers returned, and the signed-in user that they saw then. */
  resolved: { basis: unknown; identity: unknown; tenant: unknown } | undefined = undefined;
  #closed = false;
  #context: ExecutionContext | undefined;
  /** Most requests never ask for their `context`, so it is made from these when one does. */
  #request: unknown;
  #response: unknown;
  #next: unknown;

  /** The scope of the call that `context` describes. Guards, interceptors and decorators get the same one. */
  static of(context: ExecutionContext): RequestScope {
    const scope = scopeOn(carrierOf(context));
    scope.context = context;
    return scope;
  }

  /** The same, for a route or middleware that is about to get these arguments. */
  static ofHttp(request: unknown, response: unknown, next: unknown): RequestScope {
    return scopeOn(request).standFor(request, response, next);
  }

  get context(): ExecutionContext {
    return (this.#context ??= new ExecutionContextHost([this.#request, this.#response, this.#next]));
  }

  set context(context: ExecutionContext) {
    this.#context = context;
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

  private standFor(request: unknown, response: unknown, next: unknown): this {
    this.#context = undefined;
    this.#request = request;
    this.#response = response;
    this.#next = next;
    return this;
  }
}

function scopeOn(carrier: unknown): RequestScope {
  return ((carrier as { [SCOPE]?: RequestScope })[SCOPE] ??= new RequestScope());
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
