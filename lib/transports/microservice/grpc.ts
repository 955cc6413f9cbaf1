import type { Duplex } from 'node:stream';
import type { HttpException } from '@nestjs/common';
import { isDenial, messageBodyOf } from '../message-errors.js';
import type { Args, RunInScope, UserHolder } from '../transport.js';

/*
 * A gRPC handler gets the message or an observable of messages, the metadata, and the call. One with `@GrpcStreamCall()`
 * gets the call, and then a callback if it answers with a single message.
 */

/** As much of a call of @grpc/grpc-js as we need. Only that of a stream is a `Duplex`. */
export interface GrpcCall extends Duplex {
  metadata: UserHolder;
  cancelled: boolean;
  getPeer?: unknown;
}

const UNKNOWN = 2;
const ALREADY_EXISTS = 6;
const CODES = new Map([
  [400, 3], // INVALID_ARGUMENT
  [401, 16], // UNAUTHENTICATED
  [403, 7], // PERMISSION_DENIED
  [404, 5], // NOT_FOUND
  [409, 9], // FAILED_PRECONDITION
  [503, 14], // UNAVAILABLE
]);

/** By a method, which no payload can have. */
function asCall(value: unknown): GrpcCall | undefined {
  return typeof (value as GrpcCall | null | undefined)?.getPeer === 'function' ? (value as GrpcCall) : undefined;
}

/** The call of a `@GrpcStreamCall()` handler. */
export function streamCallOf(args: Args): GrpcCall | undefined {
  return asCall(args[0]);
}

export function grpcCallOf(args: Args): GrpcCall | undefined {
  return asCall(args[2]) ?? streamCallOf(args);
}

/** The usual body, with what gRPC makes its status from. */
export function grpcErrorOf(error: HttpException): object {
  const body: { errorCode?: unknown } = messageBodyOf(error);
  const isTaken = body.errorCode === 'name_taken' || body.errorCode === 'account_taken';
  return {
    ...body,
    message: error.message,
    code: isTaken ? ALREADY_EXISTS : (CODES.get(error.getStatus()) ?? UNKNOWN),
  };
}

function translate(error: unknown): unknown {
  return isDenial(error) ? grpcErrorOf(error) : error;
}

/**
 * A stream's later messages arrive in the async context of the connection, which many calls share. So the call's events
 * enter its scope. A denial that a listener hands to the call, or to the callback, gets its status on the way.
 */
export function followCall(call: GrpcCall, args: Args, run: RunInScope): void {
  const emit = call.emit.bind(call);
  call.emit = (event: string | symbol, ...values: unknown[]): boolean =>
    run(() => emit(event, ...(event === 'error' ? values.map(translate) : values)));
  if (!streamCallOf(args)) return;

  // A denial that leaves a `for await` would destroy the stream, and then no status is ever sent.
  call[Symbol.asyncIterator] = (): ReturnType<Duplex['iterator']> => call.iterator({ destroyOnReturn: false });
  const [, callback] = args;
  if (typeof callback !== 'function') return;
  const respond = (error: unknown, ...rest: unknown[]): unknown =>
    (callback as (...all: unknown[]) => unknown)(translate(error), ...rest);
  // A guard may have left the user on it.
  (args as unknown[])[1] = Object.assign(respond, callback);
}
