import {
  type DataSource,
  EntitySchema,
  type EntitySchemaColumnOptions,
  type EntitySchemaRelationOptions,
} from 'typeorm';
import type { PolicyOptions } from '../../gate/policies/policy.js';
import { pointAtTable } from '../internals/entity-names.js';
import type { RecordedColumn, RecordedModel, RecordedResource, RecordedTable } from './recorded-resources.js';

const TYPES = { integer: 'bigint', uuid: 'uuid', text: 'varchar' } as const;

type Entity = new () => Record<string, unknown>;

/** An entity with those columns of an app's table that shares depend on. */
class StandIn {
  readonly entity = class {} as Entity;
  readonly #columns: Record<string, EntitySchemaColumnOptions> = {};
  readonly #relations: Record<string, EntitySchemaRelationOptions> = {};

  constructor(
    name: string,
    readonly recorded: RecordedTable,
    key: RecordedColumn[],
  ) {
    Object.defineProperty(this.entity, 'name', { value: name });
    for (const column of key) (this.#columns[this.column(column)] as EntitySchemaColumnOptions).primary = true;
    if (recorded.deletedAt) this.#columns.deletedAt = { name: recorded.deletedAt, type: Date, deleteDate: true };
  }

  /** Returns its property. A column's name may hold a dot, which a property's may not. */
  column({ name, family }: RecordedColumn): string {
    const property = `_${Buffer.from(name).toString('hex')}`;
    this.#columns[property] ??= { name, type: TYPES[family] };
    return property;
  }

  /** Returns its property. */
  relation(target: StandIn, on: { from: RecordedColumn; to: RecordedColumn }[]): string {
    const property = `relation${Object.keys(this.#relations).length}`;
    for (const { from } of on) this.column(from);
    const joinColumn = on.map(({ from, to }) => ({ name: from.name, referencedColumnName: target.column(to) }));
    this.#relations[property] = { type: 'many-to-one', target: () => target.entity, joinColumn };
    return property;
  }

  toSchema(): EntitySchema {
    const { entity } = this;
    return new EntitySchema({ name: entity.name, target: entity, columns: this.#columns, relations: this.#relations });
  }
}

/** Entities and policy options like an app's own, made from what it has recorded of one resource. */
export class StandIns {
  readonly policies: { entity: Entity; options: PolicyOptions }[];
  readonly #all: StandIn[] = [];
  readonly #key: string;

  constructor({ models }: RecordedResource) {
    const standIns = models.map((model) => this.add(model, [model.key]));
    this.#key = (standIns[0] as StandIn).column(models[0].key);
    this.policies = models.map(({ resource, parents, tenant }, place) => {
      const standIn = standIns[place] as StandIn;
      const parent = parents.map(({ column, at }) => {
        const { key } = models[at] as RecordedModel;
        return standIn.relation(standIns[at] as StandIn, [{ from: { ...key, name: column }, to: key }]);
      });
      const shares = resource !== undefined && { name: resource };
      return {
        entity: standIn.entity,
        options: { shares, parent, ...(tenant && { tenant: this.pathTo(standIn, tenant) }) },
      };
    });
  }

  get schemas(): EntitySchema[] {
    return this.#all.map((standIn) => standIn.toSchema());
  }

  /** For a data source that was opened with the `schemas`. */
  attachTo(dataSource: DataSource): void {
    for (const { entity, recorded } of this.#all) pointAtTable(dataSource.getMetadata(entity), recorded.table);
  }

  /** A row of the resource itself, with nothing but its key. */
  row(key: string): object {
    return Object.assign(new (this.#all[0] as StandIn).entity(), { [this.#key]: key });
  }

  private add(recorded: RecordedTable, key: RecordedColumn[]): StandIn {
    const standIn = new StandIn(`Row${this.#all.length}`, recorded, key);
    this.#all.push(standIn);
    return standIn;
  }

  private pathTo(start: StandIn, { steps, column }: NonNullable<RecordedModel['tenant']>): string {
    const path: string[] = [];
    let from = start;
    for (const step of steps) {
      const target = this.add(
        step,
        step.on.map(({ to }) => to),
      );
      path.push(from.relation(target, step.on));
      from = target;
    }
    return [...path, from.column(column)].join('.');
  }
}
