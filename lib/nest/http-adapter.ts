import { type HttpServer, RequestMethod } from '@nestjs/common';
import { unsupportedVersion } from '../errors/unsupported-version.error.js';

/*
 * Nest 10.4 to 12. Nest registers each route through the adapter's method for its verb, and each middleware through
 * `createMiddlewareFactory`, after it has called our module's `configure()`. `checkRoutesAreWrapped` proves it for routes.
 */

export type HttpHandler = (request: unknown, response: unknown, next: unknown) => unknown;

type Registrar = (...args: unknown[]) => unknown;

const VERBS = Object.keys(RequestMethod).map((verb) => verb.toLowerCase());

/** For each adapter that is watched, whether a route has come by. */
const hasRoutes = new WeakMap<HttpServer, boolean>();

/** Wraps each route, and each middleware of a Nest module, that the adapter is about to get. */
export function wrapHandlers(adapter: HttpServer, wrap: (handler: HttpHandler) => HttpHandler): void {
  const wrapped = (handler: unknown): HttpHandler => withMarksOf(handler as HttpHandler, wrap(handler as HttpHandler));
  const registrars = adapter as unknown as Record<string, Registrar | undefined>;
  hasRoutes.set(adapter, false);
  for (const verb of VERBS) {
    const addRoute = registrars[verb];
    if (typeof addRoute !== 'function') continue;
    registrars[verb] = (...args) => {
      if (typeof args.at(-1) === 'function') {
        args[args.length - 1] = wrapped(args.at(-1));
        hasRoutes.set(adapter, true);
      }
      return addRoute.apply(adapter, args);
    };
  }
  const createFactory = adapter.createMiddlewareFactory.bind(adapter);
  adapter.createMiddlewareFactory = async (...args) => {
    const use = (await createFactory(...args)) as Registrar;
    return (path: string, middleware: unknown, ...rest: unknown[]) => use(path, wrapped(middleware), ...rest);
  };
}

/** For an app that has routes, once Nest has registered them. */
export function checkRoutesAreWrapped(adapter: HttpServer): void {
  if (hasRoutes.get(adapter) === false) throw unsupportedVersion('Nest', 'how it registers routes');
}

/** Adapters read a route's version, schema and constraints off its handler. */
function withMarksOf(handler: HttpHandler, wrapper: HttpHandler): HttpHandler {
  for (const key of Reflect.getMetadataKeys(handler))
    Reflect.defineMetadata(key, Reflect.getMetadata(key, handler), wrapper);
  return Object.defineProperty(Object.assign(wrapper, handler), 'name', { value: handler.name });
}
