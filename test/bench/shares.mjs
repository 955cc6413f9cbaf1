// Lists and checks through shares, beside a recursive query that is written by hand.
import { ENGINES } from '../support/databases.mjs';
import { createDrive, Doc, withDrive } from './share-data.mjs';
import { median, medianRatio, takeTurns, timed, withDatabase } from './support.mjs';

/** In the tenth folder down of a tree that is shared with the typical user. */
const DEEP_DOC = 110 * 20;

async function ourPage({ gate, dataSource }, user) {
  const query = await gate.forUser(user).scope('view', dataSource.createQueryBuilder(Doc, 'doc'));
  const [docs, total] = await query.orderBy('doc.rank').addOrderBy('doc.id').limit(50).getManyAndCount();
  return [docs.map(({ id }) => id), total];
}

async function pageByHand({ dataSource }, user) {
  const shared = (kind) => `SELECT row_id FROM acl WHERE user_id = '${user}' AND kind = '${kind}'`;
  const from = `FROM (WITH RECURSIVE seen (id) AS (${shared('folder')} UNION SELECT f.id FROM seen JOIN folder f ON f.parent_id = seen.id)
    SELECT d.* FROM seen JOIN doc d ON d.folder_id = seen.id UNION SELECT * FROM doc WHERE id IN (${shared('doc')})) docs`;
  const docs = await dataSource.query(`SELECT * ${from} ORDER BY doc_rank, id LIMIT 50`);
  const [{ total }] = await dataSource.query(`SELECT COUNT(*) AS total ${from}`);
  return [docs.map(({ id }) => id), Number(total)];
}

async function checkOf({ gate, dataSource }) {
  const [doc, asking] = [await dataSource.manager.findOneBy(Doc, { id: DEEP_DOC }), gate.forUser('typical')];
  return async () => {
    if (!(await asking.allows('view', doc))) throw new Error('The check denies a shared document.');
  };
}

/** `small` has a tenth of the rows and shares of `large`, and the same for the typical user. */
export async function compareShares(engine, large, small, report, users = ['typical', 'direct', 'everything']) {
  const compare = async (measure, ours, against, theirs, rounds) => {
    const times = await takeTurns(
      { ours: () => timed(ours), theirs: () => timed(theirs) },
      { rounds, warmUpRounds: rounds >> 2, seed: 23 },
    );
    report(
      `${engine}, ${measure}, ms`,
      median(times.ours),
      against,
      median(times.theirs),
      medianRatio(times.ours, times.theirs),
    );
  };
  const check = await checkOf(large);
  const byKey = `SELECT * FROM doc WHERE id = ${engine === 'postgres' ? '$1' : '?'}`;
  await compare(
    'a check ten levels deep',
    check,
    'a lookup by primary key',
    () => large.dataSource.query(byKey, [DEEP_DOC]),
    301,
  );
  await compare('that check', check, 'among a tenth of the rows', await checkOf(small), 101);
  await compare(
    'a page',
    () => ourPage(large, 'typical'),
    'among a tenth of the rows',
    () => ourPage(small, 'typical'),
    15,
  );
  for (const user of users) {
    const answers = new Set();
    const noting = (page) => async () => answers.add(JSON.stringify(await page(large, user)));
    await compare(
      `a page of 50 with its count for the user "${user}"`,
      noting(ourPage),
      'by hand',
      noting(pageByHand),
      user === 'everything' ? 1 : 15,
    );
    if (answers.size > 1) throw new Error('The page differs from that of the query by hand.');
  }
}

export async function benchShares(report) {
  for (const engine of ENGINES.filter((it) => it !== 'sqlite')) {
    const withSize = (docs, work) =>
      withDatabase(engine, async (connection) => {
        await createDrive(connection, docs);
        await withDrive(connection, work);
      });
    await withSize(1_000_000, (large) => withSize(100_000, (small) => compareShares(engine, large, small, report)));
  }
}
