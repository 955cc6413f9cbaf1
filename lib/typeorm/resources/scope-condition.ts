import { type EntityMetadata, type FindOperator, InstanceChecker } from 'typeorm';
import { AuthzError } from '../../errors/authz.error.js';
import { isDate, show } from '../../utils/show.js';

/**
 * Refuses a condition that TypeORM would quietly read as "any row": it skips `undefined`, `null`, `{}`, `[]`, and
 * a plain value where a relation's condition belongs.
 */
export function checkCondition(condition: unknown, entity: EntityMetadata, place: string, prefix = ''): void {
  if (Array.isArray(condition)) {
    if (condition.length === 0) throw faulty(place, 'an empty list');
    for (const [at, branch] of condition.entries()) checkCondition(branch, entity, `${place}[${at}]`, prefix);
    return;
  }
  if (!isRecord(condition) || InstanceChecker.isFindOperator(condition))
    throw faulty(place, `${show(condition)} where a condition belongs`);
  for (const [key, value] of entriesOf(condition, place)) {
    const path = `${prefix}${key}`;
    const relation = entity.findRelationWithPropertyPath(path);
    if (InstanceChecker.isFindOperator(value)) checkValue(value, `${place}.${key}`);
    else if (relation) checkCondition(value, relation.inverseEntityMetadata, `${place}.${key}`);
    else if (entity.findEmbeddedWithPropertyPath(path)) checkCondition(value, entity, `${place}.${key}`, `${path}.`);
    else checkValue(value, `${place}.${key}`);
  }
}

function checkValue(value: unknown, place: string): void {
  if (value === undefined || value === null || typeof value === 'function') throw faulty(place, show(value));
  if (InstanceChecker.isFindOperator(value)) checkOperator(value, place);
  else if (Array.isArray(value)) for (const item of value) checkValue(item, place);
  else if (isRecord(value)) for (const [key, inner] of entriesOf(value, place)) checkValue(inner, `${place}.${key}`);
}

function checkOperator(operator: FindOperator<unknown>, place: string): void {
  if (operator.type === 'isNull') return;
  if (operator.type === 'raw') {
    checkValue(Object.values(operator.objectLiteralParameters ?? {}), place);
    return;
  }
  const value: unknown = operator.child ?? operator.value;
  if (['and', 'or'].includes(operator.type) && Array.isArray(value) && value.length === 0)
    throw faulty(place, 'an empty operator');
  checkValue(value, place);
}

function entriesOf(record: object, place: string): [string, unknown][] {
  const entries = Object.entries(record);
  if (entries.length === 0) throw faulty(place, 'an empty object');
  return entries;
}

function isRecord(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !isDate(value) && !ArrayBuffer.isView(value);
}

function faulty(place: string, found: string): AuthzError {
  return new AuthzError(
    'invalid_scope',
    `${place} is ${found}, which could match every row. Return true for all rows, false for none, and use IsNull() for NULL.`,
  );
}
