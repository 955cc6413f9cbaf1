import { randomUUID } from 'node:crypto';
import type { EntityMetadata, FindOptionsWhere, ObjectLiteral } from 'typeorm';
import { AuthzError } from '../../errors/authz.error.js';
import { QueryRestrictor } from '../../gate/list-scopes.js';
import type { ResourceType } from '../../gate/resource.js';
import { invalidArgument } from '../../utils/arguments.js';
import { appendCondition, entityOf, type Query } from '../internals/query-builder.js';
import { checkCondition } from './scope-condition.js';

export class TypeOrmQueryRestrictor extends QueryRestrictor {
  resourceOf(query: unknown): ResourceType {
    return selected(query).target;
  }

  restrict(query: Query, condition: unknown, source: string): void {
    if (condition === true) return;
    appendCondition(query, condition === false ? '1 = 0' : matching(query, condition, source));
  }
}

/** A subquery on the key, so that the joins of a condition neither multiply rows nor meet the caller's aliases. */
function matching(query: Query, condition: unknown, source: string): string {
  const entity = selected(query);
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

function selected(query: unknown): EntityMetadata {
  const entity = entityOf(query);
  if (entity) return entity;
  throw invalidArgument(
    'The query of gate.scope()',
    'a query builder for an entity, as from repository.createQueryBuilder()',
    query,
  );
}
