import { MODULE_PATH, PATH_METADATA } from '@nestjs/common/constants.js';
import type { Method, ScannedClass } from './handlers.js';

/** The paths of an HTTP handler, without the global prefix and the version. */
export function pathsOf({ type, wrapper }: ScannedClass, { callback }: Method): string[] {
  const module: object = wrapper.host?.metatype ?? type;
  // RouterModule appends the id of the app to this key.
  const key = (Reflect.getMetadataKeys(module) as unknown[]).findLast((it) => String(it).startsWith(MODULE_PATH));
  const [prefix] = listed(key, module);
  return listed(PATH_METADATA, type).flatMap((outer) =>
    listed(PATH_METADATA, callback).map((inner) =>
      `/${prefix}/${outer}/${inner}`.replace(/\/+/g, '/').replace(/(.)\/$/, '$1'),
    ),
  );
}

function listed(key: unknown, target: object): string[] {
  return [(Reflect.getMetadata(key, target) as string | string[] | undefined) ?? ''].flat();
}
