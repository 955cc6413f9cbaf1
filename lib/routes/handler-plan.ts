import type { Abstract, ExecutionContext } from '@nestjs/common';
import { AuthzError } from '../errors/authz.error.js';
import { methodKeysOf } from './handlers.js';
import { type GrantRule, handlerDeclaration, type PolicyRule } from './rules.js';

/** What the guard has to do for one handler. */
export interface HandlerPlan {
  /** All that the `@RequireScope` rules name. */
  scopes: string[];
  grantRules: GrantRule[];
  policyRules: PolicyRule[];
  needsUser: boolean;
  /** Whether a parameter decorator takes what the guard finds. */
  fillsParameters: boolean;
  renders: boolean;
  ignoresTenant: boolean;
}

/** The key of a handler, on its function. A wrapper that copies the guards copies this too. */
export const HANDLER_KEY = 'nestjs-authz:handler-key';

const plans = new WeakMap<object, WeakMap<object, HandlerPlan>>();

export function planFor(context: ExecutionContext): HandlerPlan {
  const plan = findPlan(context);
  if (plan) return plan;
  throw new AuthzError(
    'invalid_route',
    `The running handler is no method of ${context.getClass().name}, so its rules cannot be found.`,
  );
}

/** `undefined` for a handler that is no method of its class. */
export function findPlan(context: ExecutionContext): HandlerPlan | undefined {
  const type = context.getClass();
  const handler = context.getHandler();
  let ofClass = plans.get(type);
  if (!ofClass) plans.set(type, (ofClass = new WeakMap()));
  let plan = ofClass.get(handler);
  if (plan) return plan;
  const keys = keysOf(type, handler);
  if (keys.length > 0) ofClass.set(handler, (plan = makePlan(type, keys)));
  return plan;
}

function makePlan(type: Abstract<unknown>, keys: string[]): HandlerPlan {
  const declarations = keys.map((key) => handlerDeclaration(type, key));
  const rules = declarations.flatMap((declaration) => declaration.rules);
  const needs = declarations.flatMap((declaration) => declaration.needs);
  const grantRules = rules.filter((rule) => rule.kind !== 'policy' && rule.kind !== 'scope');
  return {
    scopes: rules.flatMap((rule) => (rule.kind === 'scope' ? rule.names : [])),
    grantRules,
    policyRules: rules.filter((rule) => rule.kind === 'policy'),
    renders: needs.includes('view'),
    ignoresTenant: declarations.some(({ ignoresTenant }) => ignoresTenant),
    needsUser: rules.length + needs.length > 0,
    fillsParameters: needs.includes('user') || needs.includes('resource'),
  };
}

function keysOf(type: Abstract<unknown>, handler: object): string[] {
  const prototype = type.prototype as Record<string, unknown>;
  const marked: unknown = Reflect.getMetadata(HANDLER_KEY, handler);
  return methodKeysOf(type).filter((key) => prototype[key] === handler || key === marked);
}
