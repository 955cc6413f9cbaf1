import { Injectable, NotFoundException } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import type { RequestScope } from '../context/request-scope.js';
import { notFoundBody } from '../errors/http.exceptions.js';
import { asResource, asWholeResource } from '../gate/resource.js';
import { andThen, type MaybePromise } from '../utils/maybe-promise.js';
import type { RowSubject, Subject } from './rules.js';

/** What bound resources need of the ORM. */
export abstract class RowLoader {
  /** Throws unless rows of this resource can be found by this key, or else by the primary key. */
  abstract check(subject: RowSubject): void;
  /** The names of the sources that have the resource, when nothing says which is meant. The first is used. */
  abstract rivalSources(subject: RowSubject): string[];
  /** `null` for a missing row, and for a value that cannot be a key. */
  abstract load(subject: RowSubject, value: unknown, scope: RequestScope): Promise<object | null>;
}

/** Loads what a `@Policy` rule is about. */
@Injectable()
export class ResourceLoader {
  constructor(
    private readonly rows: RowLoader,
    private readonly moduleRef: ModuleRef,
  ) {}

  /** The arguments for the Gate. It throws 404 when there is no such resource. */
  argumentsFor(subject: Subject, scope: RequestScope): MaybePromise<unknown[]> {
    switch (subject.from) {
      case 'nothing':
        return [];
      case 'class':
        return [typeof subject.resource === 'string' ? asWholeResource(subject.resource) : subject.resource];
      case 'row':
        return this.loadRow(subject, scope);
      case 'resolver':
        return andThen(subject.resolve(scope.context, this.moduleRef), (resource) => [found(resource)]);
    }
  }

  private async loadRow(subject: RowSubject, scope: RequestScope): Promise<unknown[]> {
    const { resource, param } = subject;
    const parameters = Object(scope.transport.parametersOf(scope.args)) as Record<string, unknown>;
    const row = await this.rows.load(subject, parameters[param], scope);
    return [found(typeof resource === 'string' ? asResource(resource, row) : row)];
  }
}

function found(resource: unknown): unknown {
  if (resource === null || resource === undefined || resource === false) throw new NotFoundException(notFoundBody());
  return resource;
}
