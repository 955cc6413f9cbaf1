import type { HttpException } from '@nestjs/common';
import {
  AuthorizationException,
  AuthzUnavailableException,
  UnauthenticatedException,
} from '../errors/http.exceptions.js';
import { shared } from '../utils/copies.js';

const denials = shared('message-denials', () => new WeakMap<object, HttpException>());

/** What the client of a gateway or a microservice is told. */
export function messageBodyOf(error: HttpException): object {
  return { status: 'error', ...(error.getResponse() as object) };
}

/** As `WsException` or `RpcException`. Of any other error, the client gets "Internal server error". */
export function asMessageError(
  Exception: (new (body: object) => Error) | undefined,
  denial: HttpException,
  body = messageBodyOf(denial),
): Error {
  const error = Exception ? Object.assign(new Exception(body), { cause: denial }) : denial;
  denials.set(error, denial);
  return error;
}

/** Whether the Gate or a guard of ours threw this, and nothing has translated it yet. */
export function isDenial(error: unknown): error is HttpException {
  return (
    error instanceof AuthorizationException ||
    error instanceof UnauthenticatedException ||
    error instanceof AuthzUnavailableException
  );
}

/** The denial that an error is, or that it was made from. */
export function denialOf(error: unknown): HttpException | undefined {
  return isDenial(error) ? error : denials.get(error as object);
}
