import type { ExecutionContext } from '@nestjs/common';

const SCOPE = Symbol.for('nestjs-authz:request-scope');

/** What the library knows about one request, message or resolver call while it runs. */
export class RequestScope {
  /** The `AuthzUser` and the resource that the guard found, for the parameter decorators. */
  user: unknown = undefined;
  resource: unknown = undefined;
  /** What the app's resolvers returned, and the signed-in user that they saw then. */
  resolved: { basis: unknown; identity: unknown; tenant: unknown } | undefined = undefined;
  #closed = false;

  constructor(public context: ExecutionContext) {}

  /** The scope of the call that `context` describes. Guards, interceptors and decorators get the same one. */
  static of(context: ExecutionContext): RequestScope {
    // A socket outlives its messages, so only an HTTP request can carry a scope. Elsewhere Nest makes
    // one list of arguments for each call.
    const carrier = (context.getType() === 'http' ? context.getArgByIndex(0) : context.getArgs()) as {
      [SCOPE]?: RequestScope;
    };
    const scope = (carrier[SCOPE] ??= new RequestScope(context));
    scope.context = context;
    return scope;
  }

  /** A timer or a connection that a request started keeps its async context, but must not keep its user. */
  get ended(): boolean {
    if (this.context.getType() !== 'http') return this.#closed;
    const response = this.context.getArgByIndex<{ raw?: { writableEnded: boolean }; writableEnded?: boolean }>(1);
    return (response.raw ?? response).writableEnded === true;
  }

  close(): void {
    this.#closed = true;
  }
}
