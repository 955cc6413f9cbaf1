import type { MethodRef } from './handler-marks.js';

/*
 * @nestjs/microservices 10.4 to 12. If this mark changes, such a handler's guards get no context from us and fail, and
 * Nest answers its denials by itself. Nobody is let in.
 */

/** Whether the method has `@GrpcStreamCall()`. */
export function isGrpcStreamCall({ callback }: MethodRef): boolean {
  const patterns: unknown = Reflect.getMetadata('microservices:pattern', callback);
  return [patterns].flat().some((pattern) => (pattern as { streaming?: unknown } | null)?.streaming === 'pt_stream');
}
