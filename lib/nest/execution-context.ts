import type { ExecutionContext } from '@nestjs/common';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';

/* Nest 10.4 to 12. The app's resolvers take an `ExecutionContext`, also where no guard has run to get one from Nest. */

export function createExecutionContext(type: string, args: readonly unknown[]): ExecutionContext {
  const context = new ExecutionContextHost(args as unknown[]);
  context.setType(type);
  return context;
}
