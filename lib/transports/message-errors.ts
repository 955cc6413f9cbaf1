import type { HttpException } from '@nestjs/common';

/** What the client of a gateway or a microservice is told. */
export function messageBodyOf(error: HttpException): object {
  return { status: 'error', ...(error.getResponse() as object) };
}

/** As `WsException` or `RpcException`. Of any other error, the client gets "Internal server error". */
export function asMessageError(Exception: (new (body: object) => Error) | undefined, error: HttpException): Error {
  return Exception ? Object.assign(new Exception(messageBodyOf(error)), { cause: error }) : error;
}
