import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
import type { Field, Resolver } from './graphql-fields.js';
import type { RequestContext } from './request-context.js';
import { RequestScope } from './request-scope.js';

/**
 * Makes a field's resolvers run in a scope of their own. An interceptor would not do: Nest leaves those out of field
 * resolvers unless the app turns all of them on.
 */
export function enterScopeInField(field: Field, context: RequestContext): void {
  if (field.resolve) field.resolve = inScope(field.resolve, context);
  if (field.subscribe) field.subscribe = inScope(field.subscribe, context);
}

function inScope(resolve: Resolver, context: RequestContext): Resolver {
  return (...args) => {
    const host = new ExecutionContextHost(args);
    host.setType('graphql');
    const scope = RequestScope.of(host);
    let result: unknown;
    try {
      return (result = context.run(scope, () => resolve(...args)));
    } finally {
      if (result instanceof Promise) void Promise.allSettled([result]).then(() => scope.close());
      else scope.close();
    }
  };
}
