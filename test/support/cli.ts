import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { run } from '../../lib/cli/run.js';
import { closeAfterTest } from './app.js';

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
