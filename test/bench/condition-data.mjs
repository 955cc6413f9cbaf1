// Documents in 100 workspaces, with their policy. Each user works in one workspace, owns 100 documents there, leads two
// projects of 50 and reviews about 50. One document in ten is published.
import { allOf, allowWhere, anyOf, holds } from 'nestjs-authz';
import { DataSource, EntitySchema } from 'typeorm';

export class Doc {}
class Project {}
class Reviewer {}

export const USERS = 10_000;
export const workspaceOf = (userId) => `workspace-${userId % 100}`;

const id = { type: Number, primary: true };
const toOne = (target, name) => ({
  type: 'many-to-one',
  target,
  joinColumn: { name },
  createForeignKeyConstraints: false,
});
const schemaOf = (target, columns, indexed, relations) =>
  new EntitySchema({
    name: target.name,
    target,
    columns: Object.fromEntries(
      Object.entries(columns).map(([key, column]) => [key, { ...column, name: key.replace(/Id$/, '_id') }]),
    ),
    indices: indexed.map((column) => ({ columns: [column] })),
    relations,
  });

export const ENTITIES = [
  schemaOf(
    Doc,
    {
      id,
      workspaceId: { type: String, length: 40 },
      ownerId: { type: Number },
      projectId: { type: Number },
      published: { type: Boolean },
      title: { type: String },
      locked: { type: Date, nullable: true },
    },
    ['workspaceId', 'ownerId', 'projectId'],
    {
      project: toOne('Project', 'project_id'),
      reviewers: { type: 'one-to-many', target: 'Reviewer', inverseSide: 'doc' },
    },
  ),
  schemaOf(Project, { id, leadId: { type: Number } }, ['leadId']),
  schemaOf(Reviewer, { docId: id, userId: id }, ['userId'], { doc: toOne('Doc', 'doc_id') }),
];

const leads = (user) => user && { project: { leadId: user.id } };
const reviews = (user) => user && { reviewers: { some: { userId: user.id } } };

export const POLICY = {
  view: allowWhere((user) => anyOf({ published: true }, user && { ownerId: user.id }, holds('docs.view'))),
  update: allowWhere(() => allOf(holds('docs.edit'), { locked: { is: null } })),
  review: allowWhere((user) => anyOf(user && { ownerId: user.id }, leads(user), reviews(user))),
  comment: allowWhere((user) => anyOf({ published: true }, leads(user), reviews(user))),
  archive: allowWhere(leads),
};

export async function createDocs(connection, count) {
  const dataSource = await new DataSource({ ...connection, entities: ENTITIES, synchronize: true }).initialize();
  await fillDocs(dataSource, count).finally(() => dataSource.destroy());
}

async function fillDocs(dataSource, count) {
  const { type } = dataSource.options;
  const upTo = (last) =>
    ({
      postgres: `generate_series(1, ${last}) seq`,
      mariadb: `seq_1_to_${last}`,
    })[type] ??
    `(WITH RECURSIVE s(seq) AS (SELECT 1 UNION ALL SELECT seq + 1 FROM s WHERE seq < ${last}) SELECT seq FROM s)`;
  const per = (size) => `(seq ${type === 'mariadb' ? 'DIV' : '/'} ${size})`;
  const workspace = `${per(100)} % 100`;
  const oneOf = (size, step) => `${workspace} + 100 * ((seq % 100 * ${step} + ${per(10_000)} * 7) % ${size})`;
  const text = (prefix, number) =>
    type === 'mariadb' ? `CONCAT('${prefix}', ${number})` : `'${prefix}' || (${number})`;
  await dataSource.query(
    `INSERT INTO project (id, lead_id) SELECT seq - 1, (seq + 699) % ${USERS} FROM ${upTo(2 * USERS)}`,
  );
  await dataSource.query(`INSERT INTO doc (id, workspace_id, owner_id, project_id, published, title)
    SELECT seq, ${text('workspace-', workspace)}, ${oneOf(100, 1)}, ${oneOf(200, 3)}, seq % 10 = 3, ${text('Document ', 'seq')}
    FROM ${upTo(count)}`);
  await dataSource.query(
    `INSERT INTO reviewer (doc_id, user_id) SELECT seq, ${oneOf(100, 13)} FROM ${upTo(count)} WHERE seq % 2 = 0`,
  );
  if (type === 'postgres') await dataSource.query('VACUUM ANALYZE');
  if (type === 'mariadb') await dataSource.query('ANALYZE TABLE doc, project, reviewer');
}
