// What the command takes to write out a million assignments in a heap of 512 MB, against a tenth of them.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { createDatabase, ENGINES } from '../support/databases.mjs';
import { timed, withAuthz } from './support.mjs';

const COMMAND = fileURLToPath(new URL('../../dist/cjs/cli/main.js', import.meta.url));
const REPORT_MEMORY = `data:text/javascript,process.on('exit',()=>console.error('peak',process.resourceUsage().maxRSS))`;
const GROUPS = 1000;

/** Each command, and what it writes once for each assignment. */
const RUNS = {
  export: '"team-',
  'export --yaml': ' team-',
  'export --csv': ',team-',
  review: ',member,',
  'audit --csv': ',user.group_added,',
};

/** A user has two groups of three permissions. One of the two is in a tenant, and each tenth expires. */
async function fill(dataSource, assignments) {
  const text = (...parts) => (dataSource.options.type === 'mariadb' ? `CONCAT(${parts})` : parts.join(' || '));
  const [user, group] = [text(`'user-'`, '(a.n * 1000 + b.n)'), `1 + (b.n + a.n + 500 * half.n) % ${GROUPS}`];
  const tenant = `CASE WHEN half.n = 0 THEN '' ELSE ${text(`'tenant-'`, 'b.n')} END`;
  const rows = `FROM numbers a, numbers b, numbers half WHERE a.n < ${assignments / 2000} AND half.n < 2`;
  for (const statement of [
    'CREATE TABLE numbers (n integer PRIMARY KEY)',
    `INSERT INTO numbers VALUES ${Array.from({ length: 1000 }, (_, at) => `(${at})`)}`,
    `INSERT INTO auth_groups (id, name) SELECT n + 1, ${text(`'team-'`, 'n')} FROM numbers`,
    `INSERT INTO auth_permissions (id, name) SELECT n + 1, ${text(`'r'`, 'n', `'.use'`)} FROM numbers`,
    `INSERT INTO auth_permissions_groups (group_id, permission_id)
      SELECT a.n + 1, 1 + (a.n + b.n) % ${GROUPS} FROM numbers a, numbers b WHERE b.n < 3`,
    `INSERT INTO auth_groups_users (user_id, group_id, tenant_id, expires_at_ms)
      SELECT ${user}, ${group}, ${tenant}, CASE WHEN b.n % 10 = 0 THEN 5000000000000 END ${rows}`,
    // As one import leaves it: all in one revision.
    `INSERT INTO auth_changes (revision, seq, previous_stamp, at_ms, action, user_id, group_name, permissions, details)
      SELECT 1, a.n * 2000 + b.n * 2 + half.n, '', 1900000000000, 'user.group_added', ${user}, 'team', '', '{}' ${rows}`,
  ])
    await dataSource.query(statement);
}

/** Its output goes through a pipe, and is counted. */
async function measure(url, command, assignments) {
  const args = ['--max-old-space-size=512', '--import', REPORT_MEMORY, COMMAND, ...command.split(' '), '--url', url];
  let [found, rest, errors, code] = [0, '', ''];
  const ms = await timed(async () => {
    const child = spawn(process.execPath, args);
    child.stderr.on('data', (text) => (errors += text));
    child.stdout.on('data', (text) => {
      const parts = `${rest}${text}`.split(RUNS[command]);
      [found, rest] = [found + parts.length - 1, parts.at(-1).slice(-RUNS[command].length)];
    });
    [code] = await once(child, 'close');
  });
  const expected = assignments + (['export', 'export --yaml'].includes(command) ? GROUPS : 0);
  if (code !== 0 || found !== expected) throw new Error(`${command} wrote ${found} of ${expected}: ${errors}`);
  return { seconds: ms / 1000, megabytes: Number(/peak (\d+)/.exec(errors)[1]) / 1024 };
}

async function measureAll(engine, assignments) {
  const { options, url, drop } = await createDatabase(engine);
  try {
    await withAuthz(options, {}, (_, dataSource) => fill(dataSource, assignments));
    const results = {};
    for (const command of Object.keys(RUNS)) results[command] = await measure(url, command, assignments);
    return results;
  } finally {
    await drop();
  }
}

export async function benchExport(report, engines = ENGINES) {
  for (const engine of engines) {
    const [small, large] = [await measureAll(engine, 100_000), await measureAll(engine, 1_000_000)];
    for (const command of Object.keys(RUNS)) {
      const [ours, theirs, what] = [large[command], small[command], `\`${command}\` of 1,000,000 on ${engine}`];
      report(`${what}, s`, ours.seconds, '100,000', theirs.seconds);
      report(`${what}, peak MB of the process`, ours.megabytes, '100,000', theirs.megabytes);
    }
  }
}
