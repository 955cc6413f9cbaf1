import { type ExecutionContext, HttpException } from '@nestjs/common';

/** The optional peer and the class in it that each transport's own filter understands. */
const EXCEPTIONS: Record<string, [module: string, name: string] | undefined> = {
  ws: ['@nestjs/websockets', 'WsException'],
  rpc: ['@nestjs/microservices', 'RpcException'],
};

/** An answer of ours in the form that the transport's clients expect. Left as it is, they would get "Internal server error". */
export async function forTransport(error: unknown, context: ExecutionContext): Promise<unknown> {
  if (!(error instanceof HttpException)) return error;
  const body = error.getResponse() as object;
  const [module, name] = EXCEPTIONS[context.getType()] ?? [];
  if (module === undefined || name === undefined) return error;
  const { [name]: Exception } = (await import(module)) as Record<string, new (body: object) => Error>;
  return Exception ? Object.assign(new Exception({ status: 'error', ...body }), { cause: error }) : error;
}
