import { RequestMethod } from '@nestjs/common';
import {
  HTTP_CODE_METADATA,
  METHOD_METADATA,
  MODULE_PATH,
  PATH_METADATA,
  RENDER_METADATA,
} from '@nestjs/common/constants.js';
import type { MethodRef } from './handler-marks.js';
import { moduleClassOf, type Wrapper } from './providers.js';

/*
 * Nest 10.4 to 12. What the decorators of a route leave on it, for boot checks, API documents and templates. No rule
 * depends on it: a change here can only stop the boot or make a description wrong.
 */

/** Without the global prefix and the version. */
export function pathsOf({ type, callback }: MethodRef, wrapper: Wrapper): string[] {
  const module: object = moduleClassOf(wrapper) ?? type;
  // RouterModule appends the id of the app to this key.
  const key = (Reflect.getMetadataKeys(module) as unknown[]).findLast((it) => String(it).startsWith(MODULE_PATH));
  const [prefix] = listed(key, module);
  return listed(PATH_METADATA, type).flatMap((outer) =>
    listed(PATH_METADATA, callback).map((inner) =>
      `/${prefix}/${outer}/${inner}`.replace(/\/+/g, '/').replace(/(.)\/$/, '$1'),
    ),
  );
}

export function verbOf(callback: object): string {
  return RequestMethod[Reflect.getMetadata(METHOD_METADATA, callback) as RequestMethod];
}

export function successStatusOf(callback: object): number {
  const declared = Reflect.getMetadata(HTTP_CODE_METADATA, callback) as number | undefined;
  return declared ?? (verbOf(callback) === 'POST' ? 201 : 200);
}

export function rendersView(callback: object): boolean {
  return Reflect.hasMetadata(RENDER_METADATA, callback);
}

/** Where @nestjs/swagger 7 to 12 looks for what `@ApiResponse()` and `@ApiExcludeController()` said. */
export const SWAGGER_RESPONSES = 'swagger/apiResponse';
export const SWAGGER_EXCLUDED = 'swagger/apiExcludeController';

function listed(key: unknown, target: object): string[] {
  return [(Reflect.getMetadata(key, target) as string | string[] | undefined) ?? ''].flat();
}
