import { AsyncLocalStorage } from 'node:async_hooks';
import {
  type CallHandler,
  type ExecutionContext,
  Inject,
  Injectable,
  type NestInterceptor,
  Optional,
} from '@nestjs/common';
import { catchError, finalize, Observable, type Subscription } from 'rxjs';
import { RequestContext } from '../context/request-context.js';
import type { RequestScope } from '../context/request-scope.js';
import { isDenial } from '../transports/message-errors.js';
import { transportOf } from '../transports/transports.js';
import { shared } from '../utils/copies.js';

/** Parameter decorators get a copy of a message's arguments, and so cannot find its scope by them. */
export const messageScopes = shared('message-scopes', () => new AsyncLocalStorage<RequestScope>());

/** Runs a gateway's or a microservice's handler in the scope of its message, and translates what `gate.authorize()` throws. */
@Injectable()
export class MessageInterceptor implements NestInterceptor {
  // Optional, because a class keeps its metadata when a test goes on to boot it without the module.
  constructor(@Optional() @Inject(RequestContext) private readonly requests?: RequestContext) {}

  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    const { requests } = this;
    if (!requests || !transportOf(context).takesMessages) return next.handle();
    const scope = requests.scopeOf(context);
    scope.transport.beforeHandler?.(scope.args, (work) => requests.run(scope, work));
    return new Observable((subscriber) => {
      const handle = (): Subscription => requests.run(scope, () => next.handle().subscribe(subscriber));
      return scope.user === undefined ? handle() : messageScopes.run(scope, handle);
    }).pipe(
      catchError(async (error: unknown) => {
        throw isDenial(error) ? ((await scope.transport.toError?.(error, scope.args)) ?? error) : error;
      }),
      finalize(() => scope.close()),
    );
  }
}
