import type { EntityMetadata } from 'typeorm';
import { constantOf, type Expression } from '../../conditions/expression.js';
import type { Column } from '../resources/column-values.js';
import { type Dialect, dialectOf } from '../sql/dialect.js';
import type { ConditionSql } from './condition-sql.js';
import type { EntityRelation } from './entity-relation.js';
import { isFoundByIndex, type Link, linkOf } from './selectivity.js';

/** A longer list of parts is left as it is, so that the planner's work stays small. */
const MAX_PARTS = 32;

/**
 * Writes a condition for a list. Under OR, the databases try an EXISTS on each row of the table, and PostgreSQL takes that for
 * so costly that it compiles the query first. So where few related rows can match, this starts from those. It rewrites nothing
 * under a negation, where the NULL that IN can give would differ from false.
 */
export class ListSql {
  readonly #dialect: Dialect;

  constructor(private readonly writer: ConditionSql) {
    this.#dialect = dialectOf(writer.dataSource);
  }

  /** For the row of that entity which has this alias, quoted already. */
  of(expression: Expression, entity: EntityMetadata, row: string): string {
    if (this.#dialect === 'sqlite' || constantOf(expression) !== undefined) return this.writer.of(expression, row);
    if (expression.op === 'named') return this.of(expression.part, entity, row);
    const parts = partsOf(expression);
    if (parts.length > MAX_PARTS) return this.writer.of(expression, row);
    if (expression.op === 'all') return `(${parts.map((part) => this.of(part, entity, row)).join(' AND ')})`;
    if (expression.op === 'any') return this.anyOf(parts, entity, row);
    const keys = this.keysFor(expression);
    return keys ? `${this.writer.column(row, keys.own)} IN (${keys.select})` : this.writer.of(expression, row);
  }

  private anyOf(parts: Expression[], entity: EntityMetadata, row: string): string {
    const isIndexed = parts.every(isFoundByIndex);
    if (this.#dialect === 'postgres')
      return `(${parts.map((part) => this.branchOnPostgres(part, entity, row, isIndexed)).join(' OR ')})`;
    const [key, ...more] = entity.primaryColumns;
    if (isIndexed && key && more.length === 0 && parts.length > 1 && parts.some(crossesRelation))
      return this.union(parts, entity, key, row);
    return `(${parts.map((part) => this.of(part, entity, row)).join(' OR ')})`;
  }

  /**
   * An index takes an array, but a scan would go through it for each row. That gets a hash table, which the planner makes only
   * for what it takes to be few rows. The last clause is always true, and divides its estimate by 200.
   */
  private branchOnPostgres(part: Expression, entity: EntityMetadata, row: string, isIndexed: boolean): string {
    const keys = this.keysFor(part);
    if (!keys) return this.of(part, entity, row);
    const own = this.writer.column(row, keys.own);
    if (isIndexed) return `${own} = ANY(ARRAY(${keys.select}))`;
    return `${own} IN (${keys.select} AND ${keys.selected} IS NOT DISTINCT FROM ${keys.selected})`;
  }

  /** MySQL uses no index for a subquery under OR. It reads a UNION just once only if that is a derived table. */
  private union(parts: Expression[], entity: EntityMetadata, key: Column, row: string): string {
    const { writer } = this;
    const selects = parts.map((part) => {
      const keys = linkFor(part)?.own.databaseName === key.databaseName && this.keysFor(part);
      if (keys) return keys.select;
      const inner = writer.alias();
      return `SELECT ${writer.column(inner, key)} FROM ${writer.table(entity)} ${inner} WHERE ${this.of(part, entity, inner)}`;
    });
    return `${writer.column(row, key)} IN (SELECT * FROM (${selects.join(' UNION ALL ')}) ${writer.alias()})`;
  }

  /** For a relation of which few rows match: the values of the row's `own` column that lead to one of them. */
  private keysFor(part: Expression): { own: Column; select: string; selected: string } | undefined {
    const link = linkFor(part);
    if (!link || part.op !== 'related' || !isFoundByIndex(part.where)) return undefined;
    const { writer } = this;
    const { own, other, junction } = link;
    const [target, related] = [(part.relation as EntityRelation).metadata.inverseEntityMetadata, writer.alias()];
    const [from, where] = [`${writer.table(target)} ${related}`, this.of(part.where, target, related)];
    const key = writer.column(related, other);
    if (!junction) return { own, selected: key, select: `SELECT ${key} FROM ${from} WHERE (${where})` };
    const pair = writer.alias();
    const selected = writer.column(pair, junction.own);
    const joined = `${writer.table(junction.entity)} ${pair} JOIN ${from} ON ${key} = ${writer.column(pair, junction.other)}`;
    return { own, selected, select: `SELECT ${selected} FROM ${joined} WHERE (${where})` };
  }
}

function linkFor(part: Expression): Link | undefined {
  return part.op === 'related' ? linkOf(part.relation as EntityRelation) : undefined;
}

/** Those that have a say in an `all` or an `any`, with the parts of nested ones of the same kind in their place. */
function partsOf(expression: Expression, op = expression.op): Expression[] {
  if (expression.op === 'named') return partsOf(expression.part, op);
  if (expression.op !== op || (expression.op !== 'all' && expression.op !== 'any')) return [expression];
  return expression.parts.filter((part) => constantOf(part) === undefined).flatMap((part) => partsOf(part, op));
}

function crossesRelation(part: Expression): boolean {
  return part.op === 'all' || part.op === 'any' ? partsOf(part).some(crossesRelation) : part.op === 'related';
}
