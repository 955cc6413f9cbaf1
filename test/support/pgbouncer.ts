import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { closeAfterTest } from './app.js';
import { freePort } from './ports.mjs';

export const PGBOUNCER = process.env.AUTHZ_TEST_PGBOUNCER;

/** A PgBouncer of the test's own in transaction mode, which passes its clients round three connections to `database`. */
export async function pgBouncerFor(database) {
  const target = new URL(database.url);
  const port = await freePort();
  const folder = mkdtempSync(join(tmpdir(), 'authz-pgbouncer-'));
  closeAfterTest(() => rmSync(folder, { recursive: true, force: true }));
  chmodSync(folder, 0o755);
  const password = target.password && `password=${decodeURIComponent(target.password)}`;
  const settings = [
    '[databases]',
    `${target.pathname.slice(1)} = host=${target.hostname} port=${target.port || 5432} user=${target.username} ${password}`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'auth_type = any',
    'pool_mode = transaction',
    'default_pool_size = 3',
    'server_round_robin = 1',
  ];
  const file = join(folder, 'pgbouncer.ini');
  writeFileSync(file, `${settings.join('\n')}\n`);
  // It does not run as root.
  const server = spawn(PGBOUNCER!, [...(process.getuid?.() === 0 ? ['-u', 'nobody'] : []), file]);
  let log = '';
  await new Promise((resolve, reject) => {
    server.on('error', reject).on('exit', () => reject(new Error(`PgBouncer ended: ${log}`)));
    server.stderr.on('data', (text) => (log += text).includes('process up') && resolve(undefined));
  });
  closeAfterTest(() => server.kill('SIGKILL') && once(server, 'exit'));
  const url = Object.assign(new URL(target), { hostname: '127.0.0.1', port }).href;
  return { url, options: { ...database.options, url } };
}
