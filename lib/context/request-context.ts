import { AsyncLocalStorage } from 'node:async_hooks';
import type { ExecutionContext } from '@nestjs/common';
import { AuthzError } from '../errors/authz.error.js';
import { andThen, type MaybePromise } from '../utils/maybe-promise.js';
import { ModuleInit } from './module-init.js';
import { type HttpArguments, RequestScope } from './request-scope.js';
import { isTokenOutOfPlace } from './request-token.js';
import { isGuest, signedInUser } from './signed-in-user.js';

type Resolver = (context: ExecutionContext) => unknown;

export interface ContextSettings {
  requestContext: boolean;
  resolveUser?: Resolver;
  resolveTenant?: Resolver;
}

/** Who is acting. `identity` is the app's user object or an id. */
export interface Acting {
  identity: unknown;
  tenant: unknown;
}

/** Knows the request that the running code belongs to, and who made it. */
export class RequestContext {
  readonly moduleInit = new ModuleInit();
  /** An HTTP request gets its scope only when someone asks, because a new property on a request is slow. */
  readonly #storage = new AsyncLocalStorage<RequestScope | HttpArguments | undefined>();

  constructor(private readonly settings: ContextSettings) {}

  get enabled(): boolean {
    return this.settings.requestContext;
  }

  /** Whether the app has resolvers of its own, which may ask the context for its handler. */
  get hasResolvers(): boolean {
    return this.settings.resolveUser !== undefined || this.settings.resolveTenant !== undefined;
  }

  /** The request that started the running code, even when it has been answered since. */
  get origin(): RequestScope | undefined {
    const store = this.#storage.getStore();
    return Array.isArray(store) ? RequestScope.ofHttp(store) : store;
  }

  get current(): RequestScope | undefined {
    const scope = this.origin;
    return scope?.ended ? undefined : scope;
  }

  run<T>(scope: RequestScope | HttpArguments | undefined, work: () => T): T {
    return this.enabled ? this.#storage.run(scope, work) : work();
  }

  /** `current`, for callers that would give a wrong answer if the context were switched off. */
  require(caller: string): RequestScope | undefined {
    if (this.enabled) return this.current;
    throw new AuthzError(
      'no_request_context',
      `${caller} needs the current request, but the "requestContext" option is false. Turn it on, or name ` +
        'the user: gate.forUser(user), authz.forUser(user).',
    );
  }

  /** Who made the request, or `null` for a guest. */
  actingIn(scope: RequestScope): MaybePromise<Acting | null> {
    if (!this.moduleInit.isFinished && ['rpc', 'ws'].includes(scope.context.getType()))
      return this.actingAfterInit(scope);
    if (isTokenOutOfPlace(scope.context)) return null;
    const basis = signedInUser(scope.context);
    if (!this.hasResolvers) return isGuest(basis) ? null : { identity: basis, tenant: undefined };
    // Outside the scope, so that a resolver which calls the library does not end up calling itself.
    return this.run(undefined, () => this.resolve(scope, basis));
  }

  private async actingAfterInit(scope: RequestScope): Promise<Acting | null> {
    await this.moduleInit.finished();
    return this.actingIn(scope);
  }

  /** A guest or a missing tenant is asked for again each time: a later guard may still supply one. */
  private resolve(scope: RequestScope, basis: unknown): MaybePromise<Acting | null> {
    const { resolveUser, resolveTenant } = this.settings;
    const known = scope.resolved?.basis === basis ? scope.resolved : undefined;
    const withTenant = (identity: unknown): MaybePromise<Acting | null> => {
      if (isGuest(identity)) return null;
      const tenant = known?.tenant ?? resolveTenant?.(scope.context);
      return andThen(tenant, (it) => (scope.resolved = { basis, identity, tenant: it }));
    };
    if (known) return withTenant(known.identity);
    return resolveUser ? andThen(resolveUser(scope.context), withTenant) : withTenant(basis);
  }
}
