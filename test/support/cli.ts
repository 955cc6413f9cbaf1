import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { expect } from '@jest/globals';
import { run } from '../../lib/cli/run.js';
import { closeAfterTest, temporaryDatabase } from './app.js';

/** Runs the command in this process. */
export async function authz(args, { env = {}, stdin = '' }: any = {}) {
  const result = { code: -1, out: '', err: '' };
  result.code = await run(typeof args === 'string' ? args.split(' ') : args, {
    env,
    stdin: typeof stdin === 'string' ? Readable.from([Buffer.from(stdin)]) : stdin,
    stdout: { write: (text) => (result.out += text) },
    stderr: { write: (text) => (result.err += text) },
  });
  return result;
}

export function scratchFile(name, content?) {
  const folder = mkdtempSync(join(tmpdir(), 'authz-'));
  closeAfterTest(() => rmSync(folder, { recursive: true }));
  if (content !== undefined) writeFileSync(join(folder, name), content);
  return join(folder, name);
}

/** A new database with our tables, and the command on it. */
export async function migrated(engine = 'sqlite') {
  const database = await temporaryDatabase(engine);
  const cli = (args, stdin?) => authz(args, { env: { DATABASE_URL: database.url }, stdin });
  expect(await cli('migrate')).toEqual({
    code: 0,
    out: expect.stringMatching(/^(Applied \w+\.\n){2}The tables are up to date\.\n$/),
    err: '',
  });
  return { database, cli };
}
