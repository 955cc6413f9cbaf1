import { type ArgumentsHost, type CanActivate, Catch, type ExceptionFilter, type HttpException } from '@nestjs/common';
import { type Observable, of } from 'rxjs';
import { enhancersOf, setEnhancers } from '../../nest/enhancers.js';
import { denialOf } from '../message-errors.js';
import type { Args } from '../transport.js';
import { type GrpcCall, grpcErrorOf, streamCallOf } from './grpc.js';

/** Nest gives a two-way `@GrpcStreamCall()` no context, where a guard would leave the user. This lends it the metadata. */
export const lendContextGuard: CanActivate = {
  canActivate(context) {
    const args = context.getArgs<unknown[]>();
    const call = streamCallOf(args);
    if (call) args[1] ??= call.metadata;
    return true;
  },
};

/** The handler would take it for a callback. */
export function takeContextBack(args: Args): void {
  const call = streamCallOf(args);
  if (call && args[1] === call.metadata) (args as unknown[]).length = 1;
}

/** Nest 10 leaves the error of a `@GrpcStreamCall()` unhandled, which ends the process. So we end the call ourselves. */
export function failStreamCall(call: GrpcCall, error: HttpException): Observable<unknown> {
  call.emit('error', grpcErrorOf(error));
  return of(undefined);
}

/** The errors that `streamCallFilter` is for. The class's other handlers keep the filters that they have. */
export const streamCallErrors = new WeakSet<object>();

class StreamCallError {
  static [Symbol.hasInstance](error: unknown): boolean {
    return streamCallErrors.has(error as object);
  }
}

@Catch(StreamCallError)
class StreamCallFilter implements ExceptionFilter {
  catch(error: unknown, host: ArgumentsHost): unknown {
    return failStreamCall(streamCallOf(host.getArgs()) as GrpcCall, denialOf(error) as HttpException);
  }
}

const streamCallFilter = new StreamCallFilter();

/** First in each list: the guard then runs before the class's own, and the filter is asked after them. */
export function prepareStreamCalls(type: object): void {
  setEnhancers('guard', type, [...new Set([lendContextGuard, ...enhancersOf('guard', type)])]);
  setEnhancers('filter', type, [...new Set([streamCallFilter, ...enhancersOf('filter', type)])]);
}
