import { randomUUID } from 'node:crypto';
import {
  type EntityMetadata,
  type FindOptionsWhere,
  InstanceChecker,
  type ObjectLiteral,
  type SelectQueryBuilder,
} from 'typeorm';
import { AuthzError } from '../../errors/authz.error.js';
import { QueryRestrictor } from '../../gate/list-scopes.js';
import type { ResourceType } from '../../gate/resource.js';
import { invalidArgument } from '../../utils/arguments.js';
import { checkCondition } from './scope-condition.js';

type Query = SelectQueryBuilder<ObjectLiteral>;

export class TypeOrmQueryRestrictor extends QueryRestrictor {
  resourceOf(query: unknown): ResourceType {
    return entityOf(query).target;
  }

  restrict(query: Query, condition: unknown, source: string): void {
    if (condition === true) return;
    const restriction = condition === false ? '1 = 0' : matching(query, condition, source);
    // TypeORM joins this to the bracketed rest of the WHERE clause with AND, and where() does not reset it.
    const earlier = query.expressionMap.extraAppendedAndWhereCondition;
    query.expressionMap.extraAppendedAndWhereCondition = earlier ? `(${earlier}) AND (${restriction})` : restriction;
  }
}

/** A subquery on the key, so that the joins of a condition neither multiply rows nor meet the caller's aliases. */
function matching(query: Query, condition: unknown, source: string): string {
  const entity = entityOf(query);
  checkCondition(condition, entity, `The result of ${source}`);
  if (entity.primaryColumns.length === 0) {
    throw new AuthzError(
      'invalid_scope',
      `${entity.name} has no primary key, which ${source} needs. Mark a column as primary.`,
    );
  }
  const keyOf = (alias: string): string =>
    entity.primaryColumns.map((column) => `${query.escape(alias)}.${query.escape(column.databaseName)}`).join(', ');
  const rows = query
    .createQueryBuilder()
    .from(entity.target, 'authz_scope')
    .setFindOptions({ where: condition as FindOptionsWhere<ObjectLiteral>, loadEagerRelations: false })
    .select(keyOf('authz_scope'))
    .orderBy()
    .setOption('disable-global-order')
    // After the joins are made, so that a soft-deleted membership still grants nothing. For the rows themselves
    // the outer query decides.
    .withDeleted();
  return `(${keyOf(query.alias)}) IN (${adopt(rows, query)})`;
}

/** The subquery's SQL, with its parameters moved to `query` under names that no later `where` can overwrite. */
function adopt(subquery: Query, query: Query): string {
  const text = subquery.getQuery();
  const parameters = subquery.getParameters();
  const prefix = `authz_${randomUUID().slice(0, 8)}_`;
  return text.replace(/(?<!:):(\.\.\.)?([\w.]+)/g, (match, spread: string | undefined, name: string) => {
    if (!Object.hasOwn(parameters, name)) return match;
    query.setParameter(`${prefix}${name}`, parameters[name]);
    return `:${spread ?? ''}${prefix}${name}`;
  });
}

function entityOf(query: unknown): EntityMetadata {
  const alias = InstanceChecker.isSelectQueryBuilder(query) ? query.expressionMap.mainAlias : undefined;
  if (alias?.hasMetadata) return alias.metadata;
  throw invalidArgument(
    'The query of gate.scope()',
    'a query builder for an entity, as from repository.createQueryBuilder()',
    query,
  );
}
