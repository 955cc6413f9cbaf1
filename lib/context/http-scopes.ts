import { type HttpServer, RequestMethod } from '@nestjs/common';
import type { RequestContext } from './request-context.js';

type Handler = (...args: unknown[]) => unknown;

const VERBS = Object.keys(RequestMethod).map((verb) => verb.toLowerCase());

/**
 * Makes each route that the adapter is about to get run in its request's scope.
 *
 * One middleware for all would be too early: session stores and other callback code that runs after it can carry on in the
 * async context of another request, with that request's user. An interceptor would be too late for the app's
 * guards, and slows every route down.
 */
export function enterScopeOnRoutes(adapter: HttpServer, context: RequestContext): void {
  const routers = adapter as unknown as Record<string, Handler | undefined>;
  for (const verb of VERBS) {
    const addRoute = routers[verb];
    if (typeof addRoute !== 'function') continue;
    routers[verb] = (...args) => {
      const handler = args.at(-1);
      if (typeof handler === 'function') args[args.length - 1] = inScope(handler as Handler, context);
      return addRoute.apply(adapter, args);
    };
  }
}

/** The same for the middleware of Nest modules, each by itself. */
export function enterScopeInMiddleware(adapter: HttpServer, context: RequestContext): void {
  const createFactory = adapter.createMiddlewareFactory.bind(adapter);
  adapter.createMiddlewareFactory = async (...args) => {
    const use = (await createFactory(...args)) as Handler;
    return (path: string, middleware: unknown, ...rest: unknown[]) =>
      use(path, inScope(middleware as Handler, context), ...rest);
  };
}

function inScope(handler: Handler, context: RequestContext): Handler {
  const scoped: Handler = (request, response, next) =>
    context.run([request, response, next], () => handler(request, response, next));
  // Adapters read a route's version, schema and constraints off its handler.
  for (const key of Reflect.getMetadataKeys(handler))
    Reflect.defineMetadata(key, Reflect.getMetadata(key, handler), scoped);
  return Object.defineProperty(Object.assign(scoped, handler), 'name', { value: handler.name });
}
