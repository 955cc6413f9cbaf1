import type { Column } from '../../conditions/expression.js';
import type { Parent, ShareModel } from '../../shares/share-model.js';
import type { EntityColumn } from '../conditions/entity-column.js';
import type { EntityRelation } from '../conditions/entity-relation.js';
import type { EntityType } from '../conditions/entity-type.js';
import type { SqlWriter } from '../conditions/sql-writer.js';
import type { Column as ColumnMetadata } from '../resources/column-values.js';
import { asText, familyOf, hasKey, type KeyFamily } from './key-sql.js';

/** One row of a model's table in a statement. */
export class RowSql {
  /** What follows FROM or JOIN. */
  readonly table: string;
  readonly key: string;

  constructor(
    private readonly writer: SqlWriter,
    readonly model: ShareModel,
    readonly alias = writer.alias(),
  ) {
    this.table = `${writer.table((model.shape as EntityType).metadata)} ${alias}`;
    this.key = this.column(alias, model.key);
  }

  get family(): KeyFamily {
    return familyOf(this.model.key, this.writer.dataSource) as KeyFamily;
  }

  /** As our tables have it, and so empty for none. The way to it also leads through soft-deleted rows. */
  get tenant(): string {
    const { writer, model } = this;
    if (!model.tenant) return writer.noText;
    const aliases = [this.alias, ...model.tenant.relations.map(() => writer.alias())];
    const value = (model.tenant.relations as EntityRelation[]).reduceRight(
      (inner, { metadata }, at) =>
        `(SELECT ${inner} ${writer.relatedRows(metadata, aliases[at] as string, aliases[at + 1] as string)})`,
      this.column(aliases.at(-1) as string, model.tenant.column),
    );
    return `COALESCE(${asText(writer.dialect, value)}, ${writer.noText})`;
  }

  /** 1 or 0. */
  get isLive(): string {
    const { deleteDateColumn } = (this.model.shape as EntityType).metadata;
    return deleteDateColumn
      ? `CASE WHEN ${this.writer.column(this.alias, deleteDateColumn)} IS NULL THEN 1 ELSE 0 END`
      : '1';
  }

  parentKey({ relation }: Parent): string {
    return this.writer.column(this.alias, (relation as EntityRelation).metadata.joinColumns[0] as ColumnMetadata);
  }

  /** Whether the share with that alias is on this row. */
  has(share: string): string {
    const isOurs = (): string => `${share}.resource = ${this.writer.text(this.model.resource as string)}`;
    return `${isOurs()} AND ${hasKey(this.writer.dialect, this.family, this.key, `${share}.row_key`, isOurs())}`;
  }

  private column(alias: string, column: Column): string {
    return this.writer.column(alias, (column as EntityColumn).metadata);
  }
}
