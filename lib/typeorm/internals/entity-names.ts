import type { DataSource, EntityMetadata } from 'typeorm';

/*
 * TypeORM 0.3.20 to 1.1. It shows even the names that an entity gives itself to the app's `namingStrategy`, and has no
 * way to exempt one. These fields of its metadata are public, but nothing promises that they may be written.
 */

/** Gives an entity back the names of its table and columns, after a `namingStrategy` has changed them. */
export function keepGivenNames({ options, driver }: DataSource, entity: EntityMetadata): void {
  entity.tableNameWithoutPrefix = entity.givenTableName ?? entity.tableNameWithoutPrefix;
  entity.tableName = `${options.entityPrefix ?? ''}${entity.tableNameWithoutPrefix}`;
  entity.tablePath = driver.buildTableName(entity.tableName, entity.schema, entity.database);
  for (const column of entity.columns)
    column.databaseName = column.databaseNameWithoutPrefixes = column.givenDatabaseName ?? column.databaseName;

  // A relation has not recognised its renamed join column, and has made itself a second one.
  for (const relation of entity.relations) {
    const [twin] = relation.joinColumns;
    const declared = entity.columns.find((column) => column !== twin && column.databaseName === twin?.databaseName);
    if (!twin?.isVirtual || !declared) continue;
    Object.assign(declared, { relationMetadata: relation, referencedColumn: twin.referencedColumn });
    for (const columns of [entity.columns, entity.ownColumns])
      if (columns.includes(twin)) columns.splice(columns.indexOf(twin), 1);
    for (const { columns } of [{ columns: relation.joinColumns }, ...relation.foreignKeys]) columns[0] = declared;
  }
}

/** Has an entity's statements go to a table by its whole path, whatever prefix and schema the data source has. */
export function pointAtTable(entity: EntityMetadata, tablePath: string): void {
  entity.tablePath = tablePath;
}
