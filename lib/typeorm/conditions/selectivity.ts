import type { EntityMetadata } from 'typeorm';
import { constantOf, type Expression } from '../../conditions/expression.js';
import { dataSourceOf } from '../internals/data-source.js';
import type { Column } from '../resources/column-values.js';
import type { EntityColumn } from './entity-column.js';
import type { EntityRelation, RelationMetadata } from './entity-relation.js';

/* What the entities say of how rows can be found. A wrong guess here costs time, and never changes an answer. */

/** An index on a state or a flag may lead to most of the table. */
const ID_NAME = /(^id|Id|ID|_id|By|_by)$/;

/** The columns that a relation joins: the row's `own` and the related row's `other`, perhaps through a junction table. */
export interface Link {
  own: Column;
  other: Column;
  junction?: { entity: EntityMetadata; own: Column; other: Column };
}

/** `undefined` where one pair of columns does not say it all: for a composite key, and for a subclass that points at the row. */
export function linkOf({ metadata: relation }: EntityRelation): Link | undefined {
  const owning = relation.isOwning ? relation : (relation.inverseRelation as RelationMetadata);
  const pointing = [...owning.joinColumns, ...owning.inverseJoinColumns];
  if (pointing.length !== (relation.isManyToMany ? 2 : 1)) return undefined;
  const referenced = (column: Column): Column => column.referencedColumn as Column;
  if (relation.isManyToMany) {
    const [own, other] = (relation.isOwning ? pointing : pointing.reverse()) as [Column, Column];
    const entity = owning.junctionEntityMetadata as EntityMetadata;
    return { own: referenced(own), other: referenced(other), junction: { entity, own, other } };
  }
  const [column] = pointing as [Column];
  if (relation.isOwning) return { own: column, other: referenced(column) };
  return relation.inverseEntityMetadata.tableType === 'entity-child'
    ? undefined
    : { own: referenced(column), other: column };
}

/** Whether indexes on ids lead to all the rows that match, which are then likely to be few. */
export function isFoundByIndex(expression: Expression): boolean {
  switch (expression.op) {
    case 'named':
      return isFoundByIndex(expression.part);
    case 'all':
      return expression.parts.some(isFoundByIndex);
    case 'any':
      return expression.parts.every((part) => constantOf(part) === false || isFoundByIndex(part));
    case 'in': {
      const { metadata } = expression.column as EntityColumn;
      const isId = metadata.isPrimary || metadata.referencedColumn !== undefined || ID_NAME.test(metadata.propertyName);
      return isId && leadsIndex(metadata);
    }
    case 'related': {
      const link = linkOf(expression.relation as EntityRelation);
      return link !== undefined && leadsIndex(link.own) && isFoundByIndex(expression.where);
    }
    default:
      return false;
  }
}

function leadsIndex({ entityMetadata: entity, databaseName }: Column): boolean {
  // MySQL gives each foreign key an index.
  const foreignKeys = /mysql|mariadb/.test(String(dataSourceOf(entity)?.options.type)) ? entity.foreignKeys : [];
  return [{ columns: entity.primaryColumns }, ...entity.indices, ...entity.uniques, ...foreignKeys].some(
    ({ columns }) => columns[0]?.databaseName === databaseName,
  );
}
