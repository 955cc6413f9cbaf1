// Imports a definitions file on each database, and compares can() with a list of right answers on every pair.
//   node test/bench/agreement.mjs definitions.json allowed.txt[.gz]
// Each line of the second file is "user permission". Every other pair must be denied.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { ENGINES } from '../support/databases.mjs';
import { MACHINE, timed, withAuthz, withDatabase } from './support.mjs';

const [definitionsFile, allowedFile] = process.argv.slice(2);
if (!allowedFile) {
  console.error('Usage: node test/bench/agreement.mjs DEFINITIONS.json ALLOWED.txt[.gz]');
  process.exit(2);
}

const document = JSON.parse(readFileSync(definitionsFile, 'utf8'));
const answers = allowedFile.endsWith('.gz') ? gunzipSync(readFileSync(allowedFile)) : readFileSync(allowedFile);
const allowed = new Map(Object.keys(document.users).map((id) => [id, new Set()]));
const permissions = new Set(Object.values(document.groups).flatMap((group) => group.permissions ?? []));
for (const line of answers.toString().trim().split('\n')) {
  const [id, permission] = line.trim().split(' ');
  allowed.set(id, (allowed.get(id) ?? new Set()).add(permission));
  permissions.add(permission);
}

async function measure(authz) {
  const seconds = async () => Number(((await timed(() => authz.definitions.apply(document))) / 1000).toFixed(2));
  const result = { 'apply, s': await seconds(), 'again, s': await seconds(), pairs: 0, allowed: 0, wrong: 0 };
  for (const [id, expected] of allowed) {
    const user = await authz.forUser(id);
    for (const permission of permissions) {
      const answer = user.can(permission);
      result.pairs++;
      if (answer) result.allowed++;
      if (answer !== expected.has(permission)) result.wrong++;
    }
  }
  return result;
}

const results = {};
for (const engine of ENGINES)
  results[engine] = await withDatabase(engine, (connection) => withAuthz(connection, {}, measure));
console.log(MACHINE);
console.table(results);
if (Object.values(results).some(({ wrong }) => wrong > 0)) process.exitCode = 1;
