import type { ApplicationConfig, DiscoveryService } from '@nestjs/core';
import { appGuardsOf } from '../routes/boot/guard-placement.js';
import { type Handler, handlersOf, scanClasses } from '../routes/handlers.js';
import type { Rule } from '../routes/rules.js';
import { ownMark } from '../utils/classes.js';

/** The key of the rules that the panel checks itself on a handler, for the user of a sign-in link's session. */
export const SESSION_RULES = 'nestjs-authz:panel-session-rules';
/** The mark of a panel's controllers. */
export const OF_PANEL = 'nestjs-authz:of-panel';

/** Nest's `mixin()` gives a class a random name of this form. */
const RANDOM_NAME = /^[\da-f]{21}$/;

export interface AppRoute {
  /** `GET /posts/:id` */
  address: string;
  /** `PostsController.show` */
  label: string;
  rules: Rule[];
  skip: boolean;
  /** The names of the app's own guards on the class and on the method. */
  guards: string[];
  isPanel: boolean;
}

export function appRoutes(discovery: DiscoveryService): AppRoute[] {
  return scanClasses(discovery).flatMap(handlersOf).map(toRoute);
}

function toRoute(handler: Handler): AppRoute {
  const { type, key, label, skip, callback, transport } = handler;
  return {
    address: transport.addressOf?.(handler) ?? `${transport.type} ${key}`,
    label,
    rules: [...handler.rules, ...((Reflect.getMetadata(SESSION_RULES, callback) ?? []) as Rule[])],
    skip,
    guards: ([type, callback].flatMap(appGuardsOf) as object[]).map(guardName),
    isPanel: ownMark(OF_PANEL, type) === true,
  };
}

/** The library's own global guard, which refuses nobody, is a plain object. */
export function globalGuardNames(config: ApplicationConfig): string[] {
  const ofApp = config.getGlobalGuards().filter((guard) => guard.constructor.name !== 'Object');
  return [...ofApp, ...config.getGlobalRequestGuards().map(({ metatype }) => metatype as object)].map(guardName);
}

/** What `AuthGuard('jwt')` makes has a random name, but its source still has the one that it was written with. */
function guardName(guard: object): string {
  const type = typeof guard === 'function' ? guard : guard.constructor;
  if (type.name !== '' && type.name !== 'Object' && !RANDOM_NAME.test(type.name)) return type.name;
  const written = /^class (?!extends\b)(\w+)/.exec(Function.prototype.toString.call(type))?.[1];
  return written === undefined ? 'a guard with no name' : `${written.replace(/^Mixin(?=\w)|(?<=\w)Mixin$/, '')}(…)`;
}
