// What a write costs, against what the app's own would.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { ENGINES } from '../support/databases.mjs';
import { median, medianRatio, repeatFor, takeTurns, timed, withAuthz, withDatabase } from './support.mjs';

const CALLERS = 32;
const TURN_MS = 300;
const TURNS = { rounds: 15, warmUpRounds: 4, seed: 11 };
const TENANTS = 20_000;

async function perSecond(count) {
  let done;
  const ms = await timed(async () => (done = await count()));
  return (done * 1000) / ms;
}

const rateOf = (callers, work) => () => perSecond(() => repeatFor(TURN_MS, callers, work));

async function measure(engine, connection, authz, dataSource, report) {
  const compare = async (label, ours, against, theirs, turns = TURNS) => {
    const results = await takeTurns({ ours, theirs }, turns);
    report(
      `${engine}, ${label}`,
      median(results.ours),
      against,
      median(results.theirs),
      medianRatio(results.ours, results.theirs),
    );
  };
  let id = 0;
  const insert = (table, manager = dataSource) =>
    manager.query(`INSERT INTO ${table} VALUES (${engine === 'postgres' ? '$1' : '?'})`, [String(id++)]);
  for (const table of ['plain', 'accounts'])
    await dataSource.query(`CREATE TABLE ${table} (id varchar(20) PRIMARY KEY)`);
  const everywhere = Array.from({ length: TENANTS }, (_, tenant) => ({ name: 'member', tenant }));
  await authz.definitions.apply({
    groups: { member: { permissions: ['posts.read'] }, editor: {} },
    users: { one: { groups: everywhere.slice(0, 1) }, many: { groups: everywhere } },
  });

  const join = (options) => authz.addToDefaultGroup(id++, options);
  await compare(
    `writes from ${CALLERS} callers, a second`,
    rateOf(CALLERS, join),
    'single INSERTs',
    rateOf(CALLERS, () => insert('plain')),
  );
  await compare(
    'writes from one caller, a second',
    rateOf(1, join),
    'single INSERTs',
    rateOf(1, () => insert('plain')),
  );

  const toggle = async (userId) => {
    const user = await authz.forUser(userId, { tenant: 0 });
    return () => timed(() => (user.inGroup('editor') ? user.removeGroup('editor') : user.addGroup('editor')));
  };
  const manyTurns = { ...TURNS, rounds: 201 };
  await compare(
    `a write for a user in ${TENANTS} tenants, ms`,
    await toggle('many'),
    'one in one',
    await toggle('one'),
    manyTurns,
  );
  if (engine === 'sqlite') return;

  const signUp = (write) => () =>
    dataSource.transaction(async (manager) => {
      await insert('accounts', manager);
      await write(manager);
      await setTimeout(50);
    });
  const [withOurs, withInsert] = [
    signUp((manager) => join({ manager })),
    signUp((manager) => insert('plain', manager)),
  ];
  const slowRateOf = (work) => () => perSecond(() => repeatFor(2 * TURN_MS, 8, work));
  await compare(
    '8 sign-up transactions at a time, a second',
    slowRateOf(withOurs),
    'the same with an INSERT',
    slowRateOf(withInsert),
  );

  const children = Array.from({ length: 4 }, () =>
    fork(new URL('writer.mjs', import.meta.url), [JSON.stringify({ connection, callers: CALLERS })], { execArgv: [] }),
  );
  try {
    await Promise.all(children.map((child) => once(child, 'message')));
    const inProcesses = (some) => () =>
      perSecond(async () => {
        const counts = await Promise.all(some.map((child) => child.send(TURN_MS) && once(child, 'message')));
        return counts.reduce((sum, [count]) => sum + count, 0);
      });
    await compare(
      'writes from four processes, a second',
      inProcesses(children),
      'from one',
      inProcesses(children.slice(0, 1)),
      { ...TURNS, warmUpRounds: 12 },
    );
  } finally {
    await Promise.all(children.map((child) => child.kill() && once(child, 'exit')));
  }
}

export async function benchWrites(report) {
  for (const engine of ENGINES) {
    await withDatabase(engine, (connection) =>
      withAuthz(connection, { defaultGroup: 'member' }, (authz, dataSource) =>
        measure(engine, connection, authz, dataSource, report),
      ),
    );
  }
}
