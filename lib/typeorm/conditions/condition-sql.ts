import { randomUUID } from 'node:crypto';
import type { DataSource, EntityMetadata } from 'typeorm';
import { constantOf, type Expression } from '../../conditions/expression.js';
import { invalidCondition } from '../../conditions/faults.js';
import type { Column } from '../resources/column-values.js';
import type { EntityColumn } from './entity-column.js';
import type { EntityRelation, RelationMetadata } from './entity-relation.js';
import { subclassesOf } from './entity-type.js';
import { balanced, type Bind, isIn, SIGNS } from './value-type.js';

/**
 * The back end that writes SQL. A comparison with NULL is neither true nor false there. That does no harm under AND and OR,
 * which treat it as false, and a negation is written so that it does too.
 */
export class ConditionSql {
  /** Under names that no later `where` or `setParameters` can overwrite. */
  readonly parameters: Record<string, unknown> = {};
  readonly #prefix = `authz_${randomUUID().replaceAll('-', '')}_`;
  #parameterCount = 0;
  #aliasCount = 0;

  constructor(readonly dataSource: DataSource) {}

  readonly bind: Bind = (value) => {
    const name = `${this.#prefix}${this.#parameterCount++}`;
    this.parameters[name] = value;
    return `:${name}`;
  };

  /** For the row that has this alias, which is quoted already. */
  of(expression: Expression, row: string): string {
    const constant = constantOf(expression);
    if (constant !== undefined) return constant ? '1 = 1' : '1 = 0';
    switch (expression.op) {
      case 'all':
      case 'any':
        return balanced(
          expression.parts.filter((part) => constantOf(part) === undefined).map((part) => this.of(part, row)),
          expression.op === 'all' ? ' AND ' : ' OR ',
        );
      case 'not':
        return this.negation(expression.part, row);
      case 'named':
        return this.of(expression.part, row);
      case 'related':
        return this.exists((expression.relation as EntityRelation).metadata, expression.where, row);
      case 'constant':
      case 'late':
        throw invalidCondition('A condition on a plain row cannot be written as SQL.');
      default:
        return this.comparison(expression, row);
    }
  }

  alias(): string {
    return this.dataSource.driver.escape(`authz_${++this.#aliasCount}`);
  }

  /** In this data source, whose schema may be another than that of the one which the condition was read with. */
  table(entity: EntityMetadata): string {
    const { tablePath } = this.dataSource.getMetadata(entity.target);
    return tablePath
      .split('.')
      .map((part) => part && this.dataSource.driver.escape(part))
      .join('.');
  }

  column(row: string, { databaseName }: Column): string {
    return `${row}.${this.dataSource.driver.escape(databaseName)}`;
  }

  private negation(part: Expression, row: string): string {
    if (part.op === 'related') return `NOT ${this.of(part, row)}`;
    if (part.op === 'null') return `${this.column(row, (part.column as EntityColumn).metadata)} IS NOT NULL`;
    return `(${this.of(part, row)}) IS NOT TRUE`;
  }

  private comparison(atom: Extract<Expression, { column: unknown }>, row: string): string {
    const { metadata, values } = atom.column as EntityColumn;
    const [column, { bind }] = [this.column(row, metadata), this];
    if (atom.op === 'null') return `${column} IS NULL`;
    if (atom.op === 'in') {
      const keys = [...new Set(atom.keys)];
      return (
        values.isIn?.(column, keys, bind) ??
        isIn(
          column,
          keys.map((key) => values.parameter(key, bind)),
        )
      );
    }
    return (
      values.compare?.(column, atom.op, atom.key, bind) ??
      `${column} ${SIGNS[atom.op]} ${values.parameter(atom.key, bind)}`
    );
  }

  /** A subquery and no join, so that no row comes twice. */
  private exists(relation: RelationMetadata, where: Expression, row: string): string {
    const [target, related] = [relation.inverseEntityMetadata, this.alias()];
    const owning = relation.isOwning ? relation : (relation.inverseRelation as RelationMetadata);
    const [owner, other] = relation.isOwning ? [row, related] : [related, row];
    const pointing = (columns: Column[], from: string, to: string): string[] =>
      columns.map((column) => `${this.column(to, column.referencedColumn as Column)} = ${this.column(from, column)}`);

    let from = `${this.table(target)} ${related}`;
    let conditions = pointing(owning.joinColumns, owner, other);
    if (relation.isManyToMany) {
      const junction = this.alias();
      from = `${this.table(owning.junctionEntityMetadata as EntityMetadata)} ${junction}, ${from}`;
      conditions = [
        ...pointing(owning.joinColumns, junction, owner),
        ...pointing(owning.inverseJoinColumns, junction, other),
      ];
    } else if (!relation.isOwning && target.tableType === 'entity-child') {
      // Other classes in its table may have the same join column.
      const names = [target, ...subclassesOf(target)].map(({ discriminatorValue }) => this.bind(discriminatorValue));
      conditions.push(isIn(this.column(related, target.discriminatorColumn as Column), names));
    }
    if (constantOf(where) !== true) conditions.push(this.of(where, related));
    return `EXISTS (SELECT 1 FROM ${from} WHERE ${conditions.join(' AND ')})`;
  }
}
