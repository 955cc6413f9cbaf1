import { type Abstract, UseGuards } from '@nestjs/common';
import { AuthzError } from '../errors/authz.error.js';
import { readAbility } from '../gate/policies/actions.js';
import { readResourceType, type ResourceType } from '../gate/resource.js';
import type { DataSourceResolver } from '../options/authz.options.js';
import { toCheckedNames } from '../rbac/names.js';
import type { GroupName, PermissionName } from '../types.js';
import { invalidArgument, isPlainObject, readOptions } from '../utils/arguments.js';
import { AuthzGuard, guardsOf } from './authz.guard.js';
import { type Declaration, declare, type ResourceResolver, type Rule, type Subject } from './rules.js';

export type AccessDecorator = ClassDecorator & MethodDecorator;

export type PolicyOptions =
  | {
      /** Alone, the Gate is asked about the class. With `param`, about one row. */
      resource: ResourceType;
      /** The route parameter that holds the row's key. A missing row or a malformed key is 404. */
      param?: string;
      /** The unique property to find the row by. The primary key unless given. */
      key?: string;
      /** Where to load the row from: the name of a data source, or a function of the request. Default: `resolveDataSource`. */
      dataSource?: string | DataSourceResolver;
    }
  | {
      /** Loads the resource. Nothing is 404. */
      resolve: ResourceResolver;
    };

/** The user must have ALL of the permissions. */
export function RequirePermission(...permissions: PermissionName[]): AccessDecorator {
  return ruleDecorator({
    kind: 'all-permissions',
    names: toCheckedNames('permission', permissions, '@RequirePermission()'),
  });
}

/** The user must have ANY of the permissions. */
export function RequireAnyPermission(...permissions: PermissionName[]): AccessDecorator {
  return ruleDecorator({
    kind: 'any-permission',
    names: toCheckedNames('permission', permissions, '@RequireAnyPermission()'),
  });
}

/** The user must be in ANY of the groups. */
export function RequireGroup(...groups: GroupName[]): AccessDecorator {
  return ruleDecorator({ kind: 'any-group', names: toCheckedNames('group', groups, '@RequireGroup()') });
}

/**
 * The Gate must allow ALL of the abilities.
 *
 * ```ts
 * @Policy('billing.access')
 * @Policy('update', { resource: Post, param: 'id' })
 * ```
 */
export function Policy(...args: string[] | [...string[], PolicyOptions]): AccessDecorator {
  const options = args.at(-1);
  const names = (isPlainObject(options) ? args.slice(0, -1) : args).map(readAbility);
  if (names.length === 0)
    throw new AuthzError('invalid_argument', '@Policy() got no ability at all. Name at least one.');
  return ruleDecorator({
    kind: 'policy',
    names,
    subject: isPlainObject(options) ? readSubject(options) : { from: 'nothing' },
  });
}

/** Declares a handler open, and lifts the rules of its class. It is not inherited. */
export function SkipAuthz(): AccessDecorator {
  return (target: object, key?: string | symbol): void => declare({ skip: true }, target, key);
}

/**
 * Judges a handler's requests on global assignments alone, whatever `resolveTenant` would say. Subclasses and overriding
 * methods inherit it. It protects nothing by itself.
 */
export function IgnoreTenant(): AccessDecorator {
  return guardedDecorator({ ignoresTenant: true });
}

export function ruleDecorator(rule: Rule): AccessDecorator {
  return guardedDecorator({ rules: [rule] });
}

function guardedDecorator(declared: Partial<Declaration>): AccessDecorator {
  return (target: object, key?: string | symbol, descriptor?: PropertyDescriptor): void => {
    if (key !== undefined) {
      const method: unknown = descriptor?.value;
      if (typeof method !== 'function' || typeof target === 'function') {
        throw new AuthzError(
          'invalid_route',
          `${String(key)} is no instance method, so no guard runs for it. Put the rule on a handler.`,
        );
      }
      declare(declared, method);
    }
    declare(declared, target, key);
    bringGuard(key === undefined ? (target as Abstract<unknown>) : target.constructor);
  };
}

/** This makes Nest refuse to boot without `AuthzModule`, which then moves the guard to its place. */
export function bringGuard(type: Abstract<unknown>): void {
  if (!guardsOf(type).includes(AuthzGuard)) UseGuards(AuthzGuard)(type);
}

function readSubject(options: object): Subject {
  const what = 'The options of @Policy()';
  if ('resolve' in options) {
    const { resolve } = readOptions(options, ['resolve'], `${what} with "resolve"`);
    if (typeof resolve !== 'function') throw invalidArgument('"resolve"', 'a function', resolve);
    return { from: 'resolver', resolve: resolve as ResourceResolver };
  }
  const given = readOptions(options, ['resource', 'param', 'key', 'dataSource', 'resolve'], what);
  const resource = readResourceType(given.resource, 'The "resource" of @Policy()');
  if (!('param' in given) && given.key === undefined && given.dataSource === undefined)
    return { from: 'class', resource };
  const key = given.key === undefined ? undefined : readPropertyName(given.key, '"key"');
  // Given as `undefined`, which a circular import can leave, it must not mean the default.
  const dataSource = 'dataSource' in given ? readDataSource(given.dataSource) : undefined;
  return { from: 'row', resource, param: readPropertyName(given.param, '"param"'), key, dataSource };
}

function readDataSource(value: unknown): string | DataSourceResolver {
  if (typeof value === 'function' || (typeof value === 'string' && value !== ''))
    return value as string | DataSourceResolver;
  throw invalidArgument('The "dataSource" of @Policy()', 'the name of a data source, or a function', value);
}

function readPropertyName(value: unknown, what: string): string {
  if (typeof value === 'string' && value !== '') return value;
  throw invalidArgument(`The ${what} of @Policy()`, 'a name such as "id"', value);
}
