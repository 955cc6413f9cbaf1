// Documents in trees of 100 folders, ten levels deep, and as many shares as documents.
import { allowWhere, GateService, holds } from 'nestjs-authz';
import { EntitySchema } from 'typeorm';
import { withAuthz } from './support.mjs';

export class Folder {}
export class Doc {}

const entity = (target, tableName, relation, columns = {}) =>
  new EntitySchema({
    name: target.name,
    target,
    tableName,
    columns: {
      id: { type: Number, primary: true },
      [`${relation}Id`]: { type: Number, name: `${relation}_id`, nullable: true },
      ...columns,
    },
    relations: { [relation]: { type: 'many-to-one', target: 'Folder', joinColumn: { name: `${relation}_id` } } },
  });

const ENTITIES = [
  entity(Folder, 'folder', 'parent'),
  entity(Doc, 'doc', 'folder', { rank: { type: Number, name: 'doc_rank' } }),
];

export function withDrive(connection, work) {
  return withAuthz(
    { ...connection, entities: ENTITIES },
    { cache: { enabled: true, ttlSeconds: 3600 } },
    (authz, dataSource, app) => {
      const [gate, view] = [app.get(GateService), allowWhere(() => holds('docs.view'))];
      gate
        .policy(Folder, { view }, { parent: 'parent', shares: true })
        .policy(Doc, { view }, { parent: 'folder', shares: true });
      return work({ authz, dataSource, gate });
    },
  );
}

/** `acl` has the same shares, as a table made for a query by hand. */
export function createDrive(connection, docs) {
  return withDrive(connection, async ({ authz, dataSource }) => {
    const isPostgres = connection.type === 'postgres';
    const upTo = (last) => (isPostgres ? `generate_series(1, ${last}) AS numbers (seq)` : `seq_1_to_${last}`);
    const over = (dividend, divisor) => `(${dividend}) ${isPostgres ? '/' : 'DIV'} ${divisor}`;
    const folders = docs / 20;
    await authz.definitions.apply({ groups: { viewer: { permissions: ['docs.view'] } } });
    for (const statement of [
      'CREATE TABLE folder (id integer PRIMARY KEY, parent_id integer)',
      'CREATE TABLE doc (id integer PRIMARY KEY, folder_id integer, doc_rank integer NOT NULL)',
      'CREATE TABLE acl (user_id varchar(20), kind varchar(6), row_id integer, PRIMARY KEY (user_id, kind, row_id))',
      `INSERT INTO folder SELECT seq, CASE WHEN seq % 100 = 1 THEN NULL WHEN seq % 10 = 1 THEN seq - (seq - 1) % 100 ELSE seq - 1 END FROM ${upTo(folders)}`,
      `INSERT INTO doc SELECT seq, ${over('seq + 19', 20)}, (seq % 1009) * 1000 + seq % 997 FROM ${upTo(docs)}`,
      `INSERT INTO acl SELECT CONCAT('u', 100000 + ${over('seq', 10)}), 'doc', seq FROM ${upTo(docs - folders)}`,
      `INSERT INTO acl SELECT CONCAT('v', 100000 + seq), 'folder', seq FROM ${upTo(folders)}`,
      `INSERT INTO acl SELECT 'typical', 'folder', 100 * seq + 1 FROM ${upTo(3)}`,
      `INSERT INTO acl SELECT 'typical', 'doc', 1999 * seq FROM ${upTo(50)}`,
      `INSERT INTO acl SELECT 'everything', 'folder', 100 * seq + 1 FROM ${upTo(folders / 100 - 2)}`,
      `INSERT INTO acl SELECT 'direct', 'doc', 9 * seq FROM ${upTo(10_000)}`,
      `INSERT INTO auth_shares_users (resource, row_key, user_id, role_id)
        SELECT kind, CONCAT(row_id, ''), user_id, (SELECT id FROM auth_groups) FROM acl`,
      'CREATE INDEX folder_parent ON folder (parent_id)',
      'CREATE INDEX doc_folder ON doc (folder_id)',
      isPostgres ? 'VACUUM ANALYZE' : 'ANALYZE TABLE folder, doc, acl, auth_shares_users',
    ])
      await dataSource.query(statement);
  });
}
