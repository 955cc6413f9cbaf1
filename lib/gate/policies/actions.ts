import { invalidArgument } from '../../utils/arguments.js';
import { prototypeChain } from '../../utils/classes.js';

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
  return ability.slice(ability.lastIndexOf('.') + 1);
}

/** Hooks and whatever every object has are never abilities, even where a policy overrides them. */
export function isReserved(action: string): boolean {
  return HOOKS.has(action) || action in Object.prototype;
}

/** The policy's method for an action. It looks at descriptors, so that asking runs no getter. */
export function actionMethod(policy: object, action: string): Method | undefined {
  if (isReserved(action)) return undefined;
  for (const holder of prototypeChain(policy)) {
    const descriptor = Object.getOwnPropertyDescriptor(holder, action);
    if (descriptor) return typeof descriptor.value === 'function' ? (descriptor.value as Method) : undefined;
  }
  return undefined;
}

export function actionsOf(policy: object): string[] {
  const keys = prototypeChain(policy).flatMap((holder) => Object.getOwnPropertyNames(holder));
  return keys.filter((key) => actionMethod(policy, key));
}
