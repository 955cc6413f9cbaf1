import { type Abstract, Get } from '@nestjs/common';
import { METHOD_METADATA } from '@nestjs/common/constants.js';
import { unsupportedVersion } from '../errors/unsupported-version.error.js';
import { loadMicroservices, loadWebsockets } from './optional-packages.js';

/*
 * Nest 10.4 to 12. A handler is known by the metadata that its package's decorator leaves, so that none of those
 * packages has to be installed. `checkHandlerMarks` applies the real decorators, and looks for the marks.
 */

export interface MethodRef {
  type: Abstract<unknown>;
  key: string;
  callback: object;
}

export function isRoute(callback: object): boolean {
  return Reflect.hasMetadata(METHOD_METADATA, callback);
}

export function isSocketHandler(callback: object): boolean {
  return Reflect.hasMetadata('websockets:message_mapping', callback);
}

export function isMessageHandler(callback: object): boolean {
  return Reflect.hasMetadata('microservices:handler_type', callback);
}

export async function checkHandlerMarks(): Promise<void> {
  const [websockets, microservices] = [await loadWebsockets(), await loadMicroservices()];
  checkMark('@nestjs/common', Get(), isRoute);
  checkMark('@nestjs/websockets', websockets?.SubscribeMessage('probe'), isSocketHandler);
  checkMark('@nestjs/microservices', microservices?.MessagePattern('probe'), isMessageHandler);
  checkMark('@nestjs/microservices', microservices?.EventPattern('probe') as MethodDecorator, isMessageHandler);
}

function checkMark(peer: string, decorate: MethodDecorator | undefined, isMarked: (callback: object) => boolean): void {
  const probe = { handle: (): void => undefined };
  decorate?.(probe, 'handle', { value: probe.handle });
  if (decorate && !isMarked(probe.handle)) throw unsupportedVersion(peer, 'how it marks handlers');
}
