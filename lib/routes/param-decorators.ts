import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import { RequestScope } from '../context/request-scope.js';
import { callOf } from '../transports/transports.js';
import { bringGuard } from './decorators.js';
import { messageScopes } from './message.interceptor.js';
import { declare } from './rules.js';

function scopeOf(context: ExecutionContext): RequestScope | undefined {
  const { transport, args } = callOf(context);
  return transport.takesMessages ? messageScopes.getStore() : RequestScope.of(transport, args);
}

function fromGuard(wanted: 'user' | 'resource'): ParameterDecorator {
  const read = (_: unknown, context: ExecutionContext): unknown => scopeOf(context)?.[wanted] ?? null;
  const decorate = createParamDecorator(read)();
  return (target, key, index) => {
    decorate(target, key, index);
    declare({ needs: [wanted] }, target, key);
    bringGuard(target.constructor);
  };
}

/** Hands a handler the request's `AuthzUser`, or `null` for a guest. It protects nothing by itself. */
export function ActingUser(): ParameterDecorator {
  return fromGuard('user');
}

/** Hands a handler the resource that `@Policy` loaded and checked. Of several, the one nearest the method. */
export function PolicyResource(): ParameterDecorator {
  return fromGuard('resource');
}
