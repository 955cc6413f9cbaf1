// What a condition costs in the database, beside SQL that is written by hand.
import { GateService } from 'nestjs-authz';
import { Doc, ENTITIES, POLICY, USERS, workspaceOf } from './condition-data.mjs';
import { seeded } from './data.mjs';
import { median, medianRatio, takeTurns, timed, withAuthz } from './support.mjs';

const LED = 'SELECT id FROM project WHERE lead_id = :user';
const REVIEWED = 'SELECT doc_id FROM reviewer WHERE user_id = :user';
const IN_LISTS = `doc.project_id IN (${LED}) OR doc.id IN (${REVIEWED})`;
const IN_ARRAYS = `doc.project_id = ANY(ARRAY(${LED})) OR doc.id = ANY(ARRAY(${REVIEWED}))`;
const unionWith = (own) => `doc.id IN (SELECT id FROM (SELECT id FROM doc WHERE ${own}
  UNION ALL SELECT d.id FROM doc d JOIN project p ON p.id = d.project_id WHERE p.lead_id = :user UNION ALL ${REVIEWED}) mine)`;

/** The rival is the quickest of an action's forms on that database. */
const BY_HAND = {
  view: { or: 'doc.published = true OR doc.owner_id = :user' },
  review: {
    lists: `doc.owner_id = :user OR ${IN_LISTS}`,
    arrays: `doc.owner_id = :user OR ${IN_ARRAYS}`,
    union: unionWith('owner_id = :user'),
  },
  comment: {
    lists: `doc.published = true OR ${IN_LISTS}`,
    arrays: `doc.published = true OR ${IN_ARRAYS}`,
  },
};

export const withDocs = (connection, work) =>
  withAuthz(
    { ...connection, entities: ENTITIES },
    { cache: { enabled: true, ttlSeconds: 3600 } },
    (authz, dataSource, app) =>
      work({ authz, dataSource, gates: app.get(GateService).policy(Doc, POLICY, { tenant: 'workspaceId' }) }),
  );

export async function benchPage({ authz, dataSource, gates }, action, isInTenant, report) {
  const engine = dataSource.options.type;
  const random = seeded(5);
  const users = [];
  for (const id of Array.from({ length: 50 }, () => random(USERS)))
    users.push(await authz.forUser(id, isInTenant ? { tenant: workspaceOf(id) } : {}));

  const pages = new Map();
  const pageBy = (restrict) => async (round) => {
    const user = users[round % users.length];
    let docs, count;
    const ms = await timed(async () => {
      const query = await restrict(dataSource.createQueryBuilder(Doc, 'doc'), user);
      [docs, count] = await query.orderBy('doc.id', 'DESC').take(50).getManyAndCount();
    });
    const page = `${docs.map(({ id }) => id)} of ${count}`;
    if (docs.length !== 50 || page !== (pages.get(user) ?? page)) throw new Error(`The pages of ${action} differ.`);
    pages.set(user, page);
    return ms;
  };
  const forms = Object.entries(BY_HAND[action])
    .filter(([name]) => name !== 'arrays' || engine === 'postgres')
    .map(([name, sql]) => {
      const where = isInTenant ? `doc.workspace_id = :tenant AND (${sql})` : sql;
      return [name, pageBy((query, { id, tenant }) => query.where(where, { user: Number(id), tenant }))];
    });
  const trial = await takeTurns(Object.fromEntries(forms), { rounds: 3, seed: 3 });
  const quickest = Math.min(...Object.values(trial).map(median));
  // Those that are far behind would only push the others' rows out of the server's memory.
  const close = forms.filter(([name]) => median(trial[name]) < 3 * quickest);
  const { ours, ...theirs } = await takeTurns(
    { ...Object.fromEntries(close), ours: pageBy((query, user) => gates.forUser(user).scope(action, query)) },
    quickest > 40 ? { rounds: 11, seed: 7 } : { rounds: 151, warmUpRounds: quickest > 10 ? 50 : 500, seed: 7 },
  );
  const [[form, best]] = Object.entries(theirs).sort(([, one], [, other]) => median(one) - median(other));
  const measure = `${engine}, a page of ${action} in ${isInTenant ? 'one workspace' : 'all workspaces'}, ms`;
  report(measure, median(ours), `by hand, with ${form}`, median(best), medianRatio(ours, best));
}

export async function benchPermitted({ authz, dataSource, gates }, report) {
  const actions = ['review', 'comment', 'archive'];
  const docs = await dataSource.manager.find(Doc, {
    where: { workspaceId: workspaceOf(1) },
    order: { id: 'ASC' },
    take: 100,
  });
  const gate = gates.forUser(await authz.forUser(1001, { tenant: workspaceOf(1) }));
  const related = await dataSource.manager.find(Doc, {
    where: docs.map(({ id }) => ({ id })),
    order: { id: 'ASC' },
    relations: { project: true, reviewers: true },
  });
  const expected = related.map(({ ownerId, published, project, reviewers }) => {
    const [leads, reviews] = [project.leadId === 1001, reviewers.some(({ userId }) => userId === 1001)];
    return { review: ownerId === 1001 || leads || reviews, comment: published || leads || reviews, archive: leads };
  });

  let queries = 0;
  const { logger } = dataSource;
  logger.logQuery = () => queries++;
  const answers = await gate.permitted(docs, actions);
  delete logger.logQuery;
  if (JSON.stringify(answers) !== JSON.stringify(expected)) throw new Error('permitted() differs from the data.');
  const { ms } = await takeTurns(
    { ms: () => timed(() => gate.permitted(docs, actions)) },
    { rounds: 101, warmUpRounds: 20, seed: 1 },
  );
  const measure = `${dataSource.options.type}, permitted() for 100 rows and 3 actions in ${median(ms).toFixed(1)} ms, queries`;
  report(measure, queries, 'one for each action', actions.length);
}
