import type { HttpException } from '@nestjs/common';
import { throwError } from 'rxjs';
import { isGrpcStreamCall } from '../nest/grpc.js';
import { isMessageHandler } from '../nest/handler-marks.js';
import { loadMicroservices } from '../nest/optional-packages.js';
import { asMessageError, messageBodyOf } from './message-errors.js';
import { followCall, grpcCallOf, grpcErrorOf, streamCallOf } from './microservice/grpc.js';
import {
  failStreamCall,
  prepareStreamCalls,
  streamCallErrors,
  takeContextBack,
} from './microservice/grpc-stream-call.js';
import type { Args, Transport, UserHolder } from './transport.js';

const bodyOf = (error: HttpException, args: Args): object =>
  grpcCallOf(args) ? grpcErrorOf(error) : messageBodyOf(error);

/** Microservices. The arguments are the payload and the message's context. `microservice/grpc.ts` has those of gRPC. */
export const microserviceTransport: Transport = {
  type: 'rpc',
  isHandler: ({ callback }) => isMessageHandler(callback),

  userOf: (args) => (args[1] as UserHolder | undefined)?.user ?? grpcCallOf(args)?.metadata.user,

  parametersOf: (args) => args[0],

  async toError(denial, args) {
    const error = asMessageError((await loadMicroservices())?.RpcException, denial, bodyOf(denial, args));
    if (streamCallOf(args)) streamCallErrors.add(error);
    return error;
  },
  send(error, args) {
    const call = streamCallOf(args);
    return call ? failStreamCall(call, error) : throwError(() => bodyOf(error, args));
  },

  takesMessages: true,
  // Nest hands guards and interceptors one list of arguments.
  carrierOf: (args) => args,
  // Such a handler returns once it has set its listeners. gRPC calls every call that is over "cancelled".
  isAnswered(args) {
    const call = streamCallOf(args);
    return call && (call.cancelled || call.writableEnded);
  },
  prepareHandler(method) {
    if (isGrpcStreamCall(method)) prepareStreamCalls(method.type);
  },
  beforeHandler(args, run) {
    takeContextBack(args);
    const call = grpcCallOf(args);
    if (call) followCall(call, args, run);
  },

  readsGuardsOffInstance: true,
};
