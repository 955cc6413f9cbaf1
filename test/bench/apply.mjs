// What the command takes to apply a million assignments in a heap of 512 MB, against a tenth of them.
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdtemp, rm, truncate, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createDatabase, ENGINES } from '../support/databases.mjs';
import { timed } from './support.mjs';

const COMMAND = fileURLToPath(new URL('../../dist/cjs/cli/main.js', import.meta.url));
const REPORT_USAGE = `data:text/javascript,process.on('exit',()=>console.error(JSON.stringify(process.resourceUsage())))`;

/** A user has an id like a UUID, and two of 1,000 groups. One of the two is in a tenant, and each tenth expires. */
function* spreadsheet(assignments) {
  yield 'user,group,tenant,expires\n';
  for (let at = 0; at < assignments / 2; at++) {
    const id = createHash('sha1').update(String(at)).digest('hex').slice(0, 36);
    const expires = at % 5 === 0 ? '2130-01-31' : '';
    yield `${id},team-${at % 1000},,\n${id},team-${(at + 500) % 1000},tenant-${at % 997},${expires}\n`;
  }
}

/** Runs the command, which must end with that text. */
async function authz(args, url, ending) {
  let [output, errors, code] = ['', ''];
  const ms = await timed(async () => {
    const child = spawn(process.execPath, [
      '--max-old-space-size=512',
      '--import',
      REPORT_USAGE,
      COMMAND,
      ...args,
      '--url',
      url,
    ]);
    child.stdout.on('data', (text) => (output = `${output}${text}`.slice(-1000)));
    child.stderr.on('data', (text) => (errors += text));
    [code] = await once(child, 'close');
  });
  if (!(code === 0 ? output : errors).includes(ending)) throw new Error(`${args.join(' ')}: ${output}${errors}`);
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(errors.trim().split('\n').at(-1));
  return { s: ms / 1000, 's of CPU': (userCPUTime + systemCPUTime) / 1e6, 'peak MB of the process': maxRSS / 1024 };
}

async function inEmptyStore(engine, work) {
  const { url, drop } = await createDatabase(engine);
  try {
    await authz(['migrate'], url, 'up to date');
    await work(url);
  } finally {
    await drop();
  }
}

/** The JSON and the YAML are the store's own exports, so each result is also a round trip. */
async function measureAll(engine, assignments, folder) {
  const [csv, json, yaml] = ['csv', 'json', 'yaml'].map((type) => join(folder, `access.${type}`));
  const made = `${(assignments + 1000).toLocaleString('en')} changes made.`;
  const results = {};
  await writeFile(csv, [...spreadsheet(assignments)].join(''));
  await inEmptyStore(engine, async (url) => {
    results['CSV into an empty store'] = await authz(['apply', csv, '--create'], url, made);
    for (const file of [json, yaml]) await authz(['export', '-o', file], url, 'Wrote');
  });
  await inEmptyStore(engine, async (url) => {
    results['JSON into an empty store'] = await authz(['apply', json], url, made);
    results['YAML with nothing to change'] = await authz(['apply', yaml, '--prune'], url, 'Nothing to change.');
    await writeFile(json, '{ "groups": {}, "users": {} }');
    results['a prune of all'] = await authz(['apply', json, '--prune'], url, made);
  });
  return results;
}

export async function benchApply(report, engines = ENGINES) {
  const folder = await mkdtemp(join(tmpdir(), 'authz-apply-'));
  try {
    const huge = join(folder, 'huge.json');
    await writeFile(huge, '');
    await truncate(huge, 2 ** 32);
    const refusal = await authz(['apply', huge], 'sqlite:none', 'is larger than');
    report('`apply` refuses 4 GB, s', refusal.s, '`--help`', (await authz(['--help'], 'sqlite:none', 'Exit code')).s);
    for (const engine of engines) {
      const [small, large] = [await measureAll(engine, 100_000, folder), await measureAll(engine, 1_000_000, folder)];
      for (const [what, figures] of Object.entries(large))
        for (const [unit, ours] of Object.entries(figures))
          report(`\`apply\` of 1,000,000 on ${engine}: ${what}, ${unit}`, ours, '100,000', small[what][unit]);
    }
  } finally {
    await rm(folder, { recursive: true });
  }
}
