import { Inject, Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { ApplicationConfig, DiscoveryService, HttpAdapterHost } from '@nestjs/core';
import { enterScopeInResolvers } from '../context/graphql-scopes.js';
import { enterScopeInMiddleware, enterScopeOnRoutes } from '../context/http-scopes.js';
import { RequestContext } from '../context/request-context.js';
import { RequestScope } from '../context/request-scope.js';
import { AuthzError } from '../errors/authz.error.js';
import { AuthzGuard } from './authz.guard.js';
import { Denials } from './denials.js';
import { isAuthzGuard, placeGuardLast, placeMessageInterceptor } from './guard-placement.js';
import { findHosts } from './handlers.js';
import { MessageInterceptor } from './message.interceptor.js';
import { describeForOpenApi } from './openapi.js';

/** Puts the guard and the request context in place before Nest reads the routes. */
@Injectable()
export class RouteSetup implements OnApplicationBootstrap {
  // In the constructor, because Nest has read every list of guards by the first `onModuleInit`.
  constructor(
    @Inject(DiscoveryService) private readonly discovery: DiscoveryService,
    @Inject(AuthzGuard) guard: AuthzGuard,
    @Inject(ApplicationConfig) private readonly config: ApplicationConfig,
    @Inject(HttpAdapterHost) private readonly adapterHost: HttpAdapterHost,
    @Inject(RequestContext) private readonly context: RequestContext,
    @Inject(Denials) private readonly denials: Denials,
  ) {
    if (discovery.getProviders().filter(({ token }) => token === RouteSetup).length > 1) {
      throw new AuthzError(
        'invalid_option',
        'AuthzModule is imported more than once. It is global: keep the import in the root module.',
      );
    }
    for (const host of findHosts(discovery)) {
      placeGuardLast(host, guard);
      placeMessageInterceptor(host, new MessageInterceptor(context));
      describeForOpenApi(host);
    }
  }

  /** GraphQL builds its schema in `onModuleInit`. */
  onApplicationBootstrap(): void {
    if (this.context.enabled) enterScopeInResolvers(this.discovery, this.context);
  }

  /** For the moment when there is an HTTP adapter and it has no routes yet. */
  beforeHttpRoutes(): void {
    const globalGuards = this.config.getGlobalGuards();
    // As a global guard it would run before a route's authentication, and it is on every handler that needs it.
    globalGuards.splice(0, Infinity, ...globalGuards.filter((guard) => !isAuthzGuard(guard)));
    if (this.denials.redirects) this.config.addGlobalInterceptor(this.denials);
    if (!this.context.enabled) return;
    enterScopeOnRoutes(this.adapterHost.httpAdapter, this.context);
    enterScopeInMiddleware(this.adapterHost.httpAdapter, this.context);
    // Only a guard is told the handler, which the app's resolvers may ask their context for.
    if (this.context.hasResolvers)
      globalGuards.unshift({ canActivate: (context) => Boolean(RequestScope.of(context)) });
  }
}
