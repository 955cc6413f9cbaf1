import { Injectable } from '@nestjs/common';
import { DiscoveryService } from '@nestjs/core';
import { DataSource, type EntityMetadata, type ObjectLiteral } from 'typeorm';
import { AuthzError } from '../../errors/authz.error.js';
import { nameOf, type ResourceType } from '../../gate/resource.js';
import { RowLoader } from '../../routes/resource-loader.js';
import { show } from '../../utils/show.js';
import { didYouMean } from '../../utils/suggest.js';
import { driverCode } from '../sql/dialect.js';
import { Storage } from '../storage.js';
import { type KeyColumn, toRowKey } from './row-key.js';

/** PostgreSQL's class of data exceptions, and MySQL's answer to a character that the column cannot hold. */
const IMPOSSIBLE_KEY = /^(22\w{3}|ER_CANT_AGGREGATE_2COLLATIONS|ER_IMPOSSIBLE_STRING_CONVERSION)$/;

@Injectable()
export class TypeOrmRowLoader extends RowLoader {
  readonly #sources = new Map<ResourceType, DataSource>();

  constructor(
    private readonly storage: Storage,
    private readonly discovery: DiscoveryService,
  ) {
    super();
  }

  check(resource: ResourceType, key: string | undefined): void {
    keyColumn(this.sourceOf(resource).getMetadata(resource), key);
  }

  async load(resource: ResourceType, key: string | undefined, value: unknown): Promise<object | null> {
    const source = this.sourceOf(resource);
    const column = keyColumn(source.getMetadata(resource), key);
    const rowKey = toRowKey(column, value);
    if (rowKey === undefined) return null;
    // From the primary and past the query cache: either of the others may still name the previous owner.
    const runner = source.createQueryRunner('master');
    try {
      const where = column.createValueMap(rowKey);
      const rows = await runner.manager.find<ObjectLiteral>(resource, { where, cache: false });
      const [row = null, rival] = rows.filter((it) => isExactly(column, it, rowKey));
      if (!rival) return row;
      // The index is partial, or is declared and was never made.
      throw new AuthzError(
        'invalid_route',
        `Several rows of ${nameOf(resource)} have ${column.propertyPath} ${show(rowKey)}. Make it unique, or load it with "resolve".`,
      );
    } catch (error) {
      if (IMPOSSIBLE_KEY.test(driverCode(error))) return null;
      throw error;
    } finally {
      await runner.release();
    }
  }

  private sourceOf(resource: ResourceType): DataSource {
    const source = this.#sources.get(resource) ?? this.search(resource);
    this.#sources.set(resource, source);
    return source;
  }

  private search(resource: ResourceType): DataSource {
    const candidates = [this.storage.ofApp, ...this.discovery.getProviders().map(({ instance }): unknown => instance)];
    const source = candidates.filter((it) => it instanceof DataSource).find((it) => it.hasMetadata(resource));
    if (source) return source;
    throw new AuthzError(
      'invalid_route',
      `${nameOf(resource)} is no entity of any data source. Add it to one, or load it with "resolve".`,
    );
  }
}

/** MySQL finds "abc" for "ABC " too, and then one address would name two things on two databases. */
function isExactly(column: KeyColumn, row: ObjectLiteral, rowKey: string | number): boolean {
  const found: unknown = column.getEntityValue(row);
  const isText = column.type === String || /char|^text/.test(String(column.type));
  return (
    !isText ||
    column.transformer !== undefined ||
    column.generationStrategy === 'uuid' ||
    typeof found !== 'string' ||
    found === rowKey
  );
}

function keyColumn(entity: EntityMetadata, key: string | undefined): KeyColumn {
  if (key === undefined) {
    if (entity.primaryColumns.length === 1) return entity.primaryColumns[0] as KeyColumn;
    throw new AuthzError(
      'invalid_route',
      `${entity.name} has no single primary key. Give a unique "key", or load it with "resolve".`,
    );
  }
  const column = entity.findColumnWithPropertyPath(key);
  // TypeORM makes no condition of a plain value for a relation, and would match every row.
  if (column?.isVirtual) {
    throw new AuthzError(
      'invalid_route',
      `${show(key)} is a relation of ${entity.name}. Declare its join column with @Column(), and name that as the "key".`,
    );
  }
  if (column && isUnique(entity, column)) return column;
  const hint = didYouMean(key, column ? [] : entity.columns.map(({ propertyPath }) => propertyPath));
  throw new AuthzError(
    'invalid_route',
    `${entity.name} has no unique column ${show(key)}.${hint} Declare one, or load it with "resolve".`,
  );
}

/** With two rows for one key, the handler might act on the one that the policy did not see. */
function isUnique(entity: EntityMetadata, column: KeyColumn): boolean {
  const keys = [
    entity.primaryColumns,
    ...[...entity.uniques, ...entity.indices.filter((index) => index.isUnique)].map(({ columns }) => columns),
  ];
  return keys.some((columns) => columns.length === 1 && columns[0] === column);
}
