import { invalidArgument } from '../../utils/arguments.js';
import { prototypeChain } from '../../utils/classes.js';
import { type ConditionAction, isConditionAction } from './allow-where.js';

const HOOKS = new Set([
  'before',
  'scopes',
  'onModuleInit',
  'onApplicationBootstrap',
  'onModuleDestroy',
  'beforeApplicationShutdown',
  'onApplicationShutdown',
]);

type Method = (...args: unknown[]) => unknown;

export function readAbility(value: unknown): string {
  if (typeof value === 'string' && value !== '' && value === value.trim()) return value;
  throw invalidArgument('An ability', 'a name with no spaces around it, such as "update"', value);
}

/** `post.update` and `update` both ask for `update`. */
export function actionOf(ability: string): string {
  // `lastIndexOf` is slow, and most abilities have no dot.
  return ability.includes('.') ? ability.slice(ability.lastIndexOf('.') + 1) : ability;
}

/** Hooks and whatever every object has are never abilities, even where a policy overrides them. */
export function isReserved(action: string): boolean {
  return HOOKS.has(action) || action in Object.prototype;
}

/** The policy's method or `allowWhere` property for an action. It looks at descriptors, so that asking runs no getter. */
export function memberFor(policy: object, action: string): Method | ConditionAction | undefined {
  if (isReserved(action)) return undefined;
  for (let holder: unknown = policy; holder !== null; holder = Object.getPrototypeOf(holder)) {
    const descriptor = Object.getOwnPropertyDescriptor(holder, action);
    const value: unknown = descriptor?.value;
    if (descriptor)
      return typeof value === 'function' || isConditionAction(value) ? (value as Method | ConditionAction) : undefined;
  }
  return undefined;
}

export function actionsOf(policy: object): string[] {
  const keys = prototypeChain(policy).flatMap((holder) => Object.getOwnPropertyNames(holder));
  return keys.filter((key) => memberFor(policy, key));
}
