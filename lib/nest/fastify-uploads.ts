import { Inject, Injectable, type OnModuleInit, SetMetadata } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';

/*
 * Nest 10.4 to 12. The key is that of `@RouteConfig()`, whose package an app on Express does not have. If it changes,
 * Fastify answers an upload with 415.
 */
const ROUTE_CONFIG = '__fastify_route_config__';
const MULTIPART = 'multipart/form-data';
const OUR_TYPE = 'application/x-authz-upload';

interface Request {
  headers: Record<string, string | undefined>;
  routeOptions: { config?: { authzUpload?: boolean } };
}

interface Fastify {
  hasContentTypeParser?(type: string): boolean;
  addContentTypeParser(
    type: string,
    parse: (request: Request, body: unknown, done: (error: null) => void) => void,
  ): void;
  addHook(name: 'onRequest', hook: (request: Request, reply: unknown, done: () => void) => void): void;
}

/** For a route that reads its multipart body itself. */
export const ReadsUpload = (): MethodDecorator => SetMetadata(ROUTE_CONFIG, { authzUpload: true });

/**
 * Fastify refuses a body that it has no parser for. A parser of ours for multipart would clash with the app's, so these
 * routes' requests get a type of their own, whose parser leaves the body unread until the guards have run.
 */
@Injectable()
export class FastifyUploads implements OnModuleInit {
  constructor(@Inject(HttpAdapterHost) private readonly host: Partial<HttpAdapterHost>) {}

  onModuleInit(): void {
    const fastify = this.host.httpAdapter?.getInstance<Fastify>();
    if (fastify?.hasContentTypeParser?.(OUR_TYPE) !== false) return;
    fastify.addContentTypeParser(OUR_TYPE, (_request, _body, done) => done(null));
    fastify.addHook('onRequest', (request, _reply, done) => {
      const { headers } = request;
      if (headers['content-type']?.startsWith(MULTIPART) && request.routeOptions.config?.authzUpload)
        headers['content-type'] = headers['content-type'].replace(MULTIPART, OUR_TYPE);
      done();
    });
  }
}

/** The type that the client sent, if it is multipart. */
export function multipartTypeOf({ headers }: Pick<Request, 'headers'>): string | undefined {
  const type = headers['content-type']?.replace(OUR_TYPE, MULTIPART);
  return type?.startsWith(MULTIPART) ? type : undefined;
}
