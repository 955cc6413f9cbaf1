import { type EntityMetadata, InstanceChecker, type ObjectLiteral, type SelectQueryBuilder } from 'typeorm';
import { unsupportedVersion } from '../../errors/unsupported-version.error.js';

/*
 * TypeORM 0.3.20 to 1.1. A builder keeps its state in `expressionMap`, and no public call tells what it selects or
 * adds a condition that `where()` and `orWhere()` cannot undo.
 */

export type Query = SelectQueryBuilder<ObjectLiteral>;

/** `undefined` for anything but a select of an entity. */
export function entityOf(query: unknown): EntityMetadata | undefined {
  const alias = InstanceChecker.isSelectQueryBuilder(query) ? query.expressionMap.mainAlias : undefined;
  return alias?.hasMetadata ? alias.metadata : undefined;
}

/** TypeORM joins the condition to the bracketed rest of the WHERE clause with AND, and `where()` does not reset it. */
export function appendCondition(query: Query, condition: string): void {
  const probe = query.createQueryBuilder().select('1').from('authz_probe', 'probe');
  append(probe, 'kept');
  if (!/WHERE \(.*one.* OR .*other.*\) AND \( ?kept ?\)$/.test(probe.where('one').orWhere('other').clone().getQuery()))
    throw unsupportedVersion('TypeORM', 'how it builds a WHERE clause');
  append(query, condition);
}

function append({ expressionMap }: Query, condition: string): void {
  const earlier = expressionMap.extraAppendedAndWhereCondition;
  expressionMap.extraAppendedAndWhereCondition = earlier ? `(${earlier}) AND (${condition})` : condition;
}
