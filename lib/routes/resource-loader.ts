import { type ExecutionContext, NotFoundException } from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import { notFoundBody } from '../errors/http.exceptions.js';
import { asResource, type ResourceType } from '../gate/resource.js';
import type { Subject } from './rules.js';

/** What bound resources need of the ORM. */
export abstract class RowLoader {
  /** Throws unless rows of this resource can be found by this key, or else by the primary key. */
  abstract check(resource: ResourceType, key: string | undefined): void;
  /** `null` for a missing row, and for a value that cannot be a key. */
  abstract load(resource: ResourceType, key: string | undefined, value: unknown): Promise<object | null>;
}

/** Loads what a `@Policy` rule is about. */
export class ResourceLoader {
  constructor(
    private readonly rows: RowLoader,
    private readonly moduleRef: ModuleRef,
  ) {}

  /** The arguments for the Gate. It throws 404 when there is no such resource. */
  async argumentsFor(subject: Subject, context: ExecutionContext): Promise<unknown[]> {
    switch (subject.from) {
      case 'nothing':
        return [];
      case 'class':
        return [typeof subject.resource === 'string' ? asResource(subject.resource, {}) : subject.resource];
      case 'row': {
        const row = await this.rows.load(subject.resource, subject.key, parameterOf(context, subject.param));
        return [found(typeof subject.resource === 'string' ? asResource(subject.resource, row) : row)];
      }
      case 'resolver':
        return [found(await subject.resolve(context, this.moduleRef))];
    }
  }
}

function parameterOf(context: ExecutionContext, name: string): unknown {
  const [first, second] = context.getArgs<unknown[]>();
  const type = context.getType();
  // A route's parameters, a microservice's payload, or else a socket's payload or a resolver's arguments.
  const source = type === 'http' ? (first as { params?: unknown }).params : type === 'rpc' ? first : second;
  return (Object(source) as Record<string, unknown>)[name];
}

function found(resource: unknown): unknown {
  if (resource === null || resource === undefined || resource === false) throw new NotFoundException(notFoundBody());
  return resource;
}
