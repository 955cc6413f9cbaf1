import type { DataSource, EntityMetadata } from 'typeorm';
import { type ShareModel, type TenantRoute, withAncestors } from '../../shares/share-model.js';
import { groupBy } from '../../utils/lists.js';
import type { EntityColumn } from '../conditions/entity-column.js';
import type { EntityRelation, RelationMetadata } from '../conditions/entity-relation.js';
import type { EntityType } from '../conditions/entity-type.js';
import { readSettings } from '../recorded-settings.js';
import type { Column } from '../resources/column-values.js';
import type { Session } from '../sql/session.js';
import { familyOfColumn, type KeyFamily } from './key-sql.js';

/* What an app notes of the resources that shares reach, so that the command needs none of its entities. */

const PREFIX = 'resource:';

export interface RecordedColumn {
  name: string;
  family: KeyFamily;
}

export interface RecordedTable {
  table: string;
  deletedAt?: string;
}

/** One relation on the way to a row's tenant. */
export interface RecordedStep extends RecordedTable {
  on: { from: RecordedColumn; to: RecordedColumn }[];
}

export interface RecordedModel extends RecordedTable {
  resource?: string;
  key: RecordedColumn;
  /** `at` is the parent's place among the resource's models. */
  parents: { column: string; at: number }[];
  tenant?: { steps: RecordedStep[]; column: RecordedColumn };
}

export interface RecordedResource {
  /** Its own comes first, and then all above it. */
  models: [RecordedModel, ...RecordedModel[]];
  /** Whether the classes that share its table have different parents or tenants. */
  isMixed: boolean;
}

/** Rows that only inherit shares go by their table. Where both kinds have one name, the one with shares is recorded. */
export function resourceSettings(all: ShareModel[], dataSource: DataSource): [string, RecordedResource][] {
  const shareableFirst = [...all.filter((it) => it.resource), ...all.filter((it) => !it.resource)];
  return [...groupBy(shareableFirst, ({ resource, shape }) => resource ?? (shape.table as string))].map(
    ([resource, twins]) => {
      const [models, ...others] = twins.map((model) => recordedModels(model, dataSource));
      const isMixed = others.some((other) => JSON.stringify(other) !== JSON.stringify(models));
      return [`${PREFIX}${resource}`, { models: models as RecordedResource['models'], isMixed }];
    },
  );
}

export async function readResources(session: Session): Promise<Map<string, RecordedResource>> {
  const settings = [...(await readSettings(session))].filter(([name]) => name.startsWith(PREFIX));
  return new Map(settings.map(([name, resource]) => [name.slice(PREFIX.length), resource as RecordedResource]));
}

function recordedModels(own: ShareModel, dataSource: DataSource): RecordedModel[] {
  const models = withAncestors([own]);
  return models.map(({ shape, resource, key, parents, tenant }) => ({
    ...recordedTable((shape as EntityType).metadata),
    resource,
    key: recordedColumn((key as EntityColumn).metadata, dataSource),
    parents: parents.map(({ relation, model }) => ({
      column: ((relation as EntityRelation).metadata.joinColumns[0] as Column).databaseName,
      at: models.indexOf(model),
    })),
    tenant: tenant && recordedTenant(tenant, dataSource),
  }));
}

function recordedTenant({ relations, column }: TenantRoute, dataSource: DataSource): RecordedModel['tenant'] {
  return {
    steps: (relations as EntityRelation[]).map(({ metadata }) => recordedStep(metadata, dataSource)),
    column: recordedColumn((column as EntityColumn).metadata, dataSource),
  };
}

function recordedStep(relation: RelationMetadata, dataSource: DataSource): RecordedStep {
  const { joinColumns } = relation.isOwning ? relation : (relation.inverseRelation as RelationMetadata);
  const on = joinColumns.map((column) => {
    const own = recordedColumn(column, dataSource);
    const referenced = recordedColumn(column.referencedColumn as Column, dataSource);
    return relation.isOwning ? { from: own, to: referenced } : { from: referenced, to: own };
  });
  return { ...recordedTable(relation.inverseEntityMetadata), on };
}

function recordedTable({ tablePath, deleteDateColumn }: EntityMetadata): RecordedTable {
  return { table: tablePath, deletedAt: deleteDateColumn?.databaseName };
}

/** A column of no family is only ever joined with another, and never read. */
function recordedColumn(column: Column, dataSource: DataSource): RecordedColumn {
  return { name: column.databaseName, family: familyOfColumn(column, dataSource) ?? 'text' };
}
