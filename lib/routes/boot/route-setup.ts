import { Inject, Injectable, type OnApplicationBootstrap, type OnModuleInit } from '@nestjs/common';
import { ApplicationConfig, DiscoveryService, HttpAdapterHost } from '@nestjs/core';
import { findFields } from '../../context/graphql-fields.js';
import { enterScopeInField } from '../../context/graphql-scopes.js';
import { enterScopeInMiddleware, enterScopeOnRoutes } from '../../context/http-scopes.js';
import { RequestContext } from '../../context/request-context.js';
import { RequestScope } from '../../context/request-scope.js';
import { AuthzError } from '../../errors/authz.error.js';
import { AuthzGuard, isAuthzGuard } from '../authz.guard.js';
import { Denials } from '../denials.js';
import { scanClasses, type ScannedClass } from '../handlers.js';
import { MessageInterceptor } from '../message.interceptor.js';
import { placeGuardLast, placeMessageInterceptor, watchEarlyMessages, watchRequestScoped } from './guard-placement.js';
import { describeForOpenApi } from './openapi.js';
import { resolveOnlyWhenSubscribed } from './subscriptions.js';

/** Puts the guard and the request context in place before Nest reads the routes. */
@Injectable()
export class RouteSetup implements OnModuleInit, OnApplicationBootstrap {
  readonly #hosts: ScannedClass[];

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
    this.#hosts = scanClasses(discovery);
    for (const host of this.#hosts) {
      placeGuardLast(host, guard);
      watchEarlyMessages(host, context.moduleInit);
      placeMessageInterceptor(host, new MessageInterceptor(context));
      describeForOpenApi(host);
    }
  }

  /** Only now is it known which classes are request-scoped. */
  onModuleInit(): void {
    for (const host of this.#hosts) watchRequestScoped(host);
  }

  onApplicationBootstrap(): void {
    for (const field of findFields(this.discovery)) {
      if (this.context.enabled) enterScopeInField(field, this.context);
      resolveOnlyWhenSubscribed(field);
    }
    this.context.moduleInit.finish();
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
