import { throwError } from 'rxjs';
import { isMessageHandler } from '../nest/handler-marks.js';
import { loadMicroservices } from '../nest/optional-packages.js';
import { asMessageError, messageBodyOf } from './message-errors.js';
import type { Transport, UserHolder } from './transport.js';

/** Microservices. The arguments are the payload and the message's context. */
export const microserviceTransport: Transport = {
  type: 'rpc',
  isHandler: ({ callback }) => isMessageHandler(callback),

  userOf: (args) => (args[1] as UserHolder | undefined)?.user,

  parametersOf: (args) => args[0],

  toError: async (denial) => asMessageError((await loadMicroservices())?.RpcException, denial),
  send: (error) => throwError(() => messageBodyOf(error)),

  takesMessages: true,
  // Nest hands guards and interceptors one list of arguments.
  carrierOf: (args) => args,

  readsGuardsOffInstance: true,
};
