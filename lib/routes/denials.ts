import type { CallHandler, ExecutionContext, NestInterceptor } from '@nestjs/common';
import type { HttpAdapterHost } from '@nestjs/core';
import { catchError, type Observable } from 'rxjs';
import type { RequestContext } from '../context/request-context.js';
import { RequestScope } from '../context/request-scope.js';
import {
  AuthorizationException,
  DenialRedirectException,
  UnauthenticatedException,
} from '../errors/http.exceptions.js';
import { prefersHtml } from './accept.js';
import { withReturnTo } from './return-to.js';
import { forTransport } from './transport-errors.js';

/** Where a browser is sent instead of getting JSON. */
export interface Redirects {
  /** Also for the Gate, `authorize()` included. */
  permissionDenied?: string;
  groupDenied?: string;
  /** For guests. */
  login?: string;
  /** The name of a query parameter that carries the guest's own path to `login`. It never holds another origin. */
  returnTo?: string;
}

interface HttpRequest {
  method: string;
  url: string;
  originalUrl?: string;
  headers: { accept?: string };
}

/**
 * Gives a denial the form that its client expects. A redirect is thrown too, with `Location` already set, so that
 * it works whatever exception filters the app has. As an interceptor it does the same for `gate.authorize()`.
 */
export class Denials implements NestInterceptor {
  constructor(
    readonly redirects: Redirects | undefined,
    private readonly adapterHost: HttpAdapterHost,
    private readonly context: RequestContext,
  ) {}

  async raise(error: unknown, context: ExecutionContext, isGuest = false): Promise<never> {
    if (context.getType() !== 'http') throw await forTransport(error, context);
    throw this.redirect(error, context, isGuest) ?? error;
  }

  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    if (context.getType() !== 'http') return next.handle();
    return next.handle().pipe(
      catchError(async (error: unknown) => {
        const isGuest =
          error instanceof AuthorizationException && !(await this.context.actingIn(RequestScope.of(context)));
        return this.raise(error, context, isGuest);
      }),
    );
  }

  private redirect(error: unknown, context: ExecutionContext, isGuest: boolean): DenialRedirectException | undefined {
    if (!(error instanceof AuthorizationException || error instanceof UnauthenticatedException)) return undefined;
    const request = context.getArgByIndex<HttpRequest>(0);
    const location = this.locationFor(error, isGuest, request.originalUrl ?? request.url);
    if (location === undefined || !prefersHtml(request.headers.accept)) return undefined;
    // A page that denies and redirects to itself would loop.
    if (request.method === 'GET' && pathOf(location) === pathOf(request.originalUrl ?? request.url)) return undefined;
    this.adapterHost.httpAdapter.setHeader(context.getArgByIndex(1), 'Location', location);
    // After a 302, a client repeats a PUT or a DELETE at the new address.
    return new DenialRedirectException(location, ['GET', 'HEAD', 'POST'].includes(request.method) ? 302 : 303, error);
  }

  private locationFor(
    error: AuthorizationException | UnauthenticatedException,
    isGuest: boolean,
    url: string,
  ): string | undefined {
    const { login: page, returnTo, groupDenied, permissionDenied } = this.redirects ?? {};
    const login = page === undefined || returnTo === undefined ? page : withReturnTo(page, returnTo, url);
    if (error instanceof UnauthenticatedException) return login;
    if (error.getStatus() !== 403 || error.denial === 'scope_denied') return undefined;
    if (error.denial === 'group_denied') return groupDenied;
    return (isGuest ? login : undefined) ?? permissionDenied;
  }
}

function pathOf(url: string): string {
  return url.replace(/[?#].*/s, '');
}
