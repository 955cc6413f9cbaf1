import type { Condition } from '../../conditions/condition.js';
import type { AuthzUser } from '../../rbac/users/authz-user.js';
import { invalidArgument, isPlainObject, readOptions } from '../../utils/arguments.js';
import type { MaybePromise } from '../../utils/maybe-promise.js';
import { PolicyResponse } from '../policy-response.js';

/* eslint-disable @typescript-eslint/no-explicit-any -- with no type of row, a condition is as loose as the row */

/** It runs for guests too, with `null`. */
export type ConditionFor<Row = any> = (user: AuthzUser | null) => MaybePromise<Condition<Row>>;

export interface AllowWhereOptions<Row = any> {
  /** The answer where the condition does not match, such as `PolicyResponse.denyAsNotFound()`. */
  otherwise?: PolicyResponse;
  /** For `redact` and `authorizeChange`: the fields that need a condition of their own, beside that of the action. */
  fields?: { [Key in keyof Row & string]?: ConditionFor<Row> };
}

/** What `allowWhere` returns. */
export interface ConditionAction<Row = any> {
  readonly condition: ConditionFor<Row>;
  readonly otherwise: PolicyResponse | undefined;
  readonly fields: ReadonlyMap<string, ConditionFor<Row>>;
}

/** Both builds of the library know it. */
const IS_ACTION = Symbol.for('nestjs-authz:condition-action');

/**
 * Makes a policy's property an action that answers a check, a list and its fields from one condition.
 *
 * ```ts
 * view = allowWhere<Doc>((user) => anyOf({ published: true }, user && { ownerId: user.id }));
 * ```
 */
export function allowWhere<Row = any>(
  condition: [ConditionFor<Row>][Row extends unknown ? 0 : never],
  options?: [AllowWhereOptions<Row>][Row extends unknown ? 0 : never],
): ConditionAction<Row> {
  const { otherwise, fields = {} } = readOptions(options, ['otherwise', 'fields'], 'The options of allowWhere()');
  if (otherwise !== undefined && !(otherwise instanceof PolicyResponse && otherwise.denied))
    throw invalidArgument('"otherwise"', 'a denial, such as PolicyResponse.deny()', otherwise);
  if (!isPlainObject(fields)) throw invalidArgument('"fields"', 'an object', fields);
  const action = {
    [IS_ACTION]: true,
    condition: readCondition(condition, 'The condition of allowWhere()'),
    otherwise,
    fields: new Map(
      Object.entries(fields).map(([key, it]) => [key, readCondition(it, `The condition of the field "${key}"`)]),
    ),
  };
  return Object.freeze(action);
}

export function isConditionAction(value: unknown): value is ConditionAction {
  return typeof value === 'object' && value !== null && IS_ACTION in value;
}

function readCondition(value: unknown, what: string): ConditionFor {
  if (typeof value === 'function') return value as ConditionFor;
  throw invalidArgument(what, 'a function of the user', value);
}
