import { fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { setTimeout } from 'node:timers/promises';
import { closeAfterTest } from './app.js';
import { freePort } from './ports.mjs';

/** A proxy on loopback in front of a test database, which can refuse, swallow or cut what passes through it. */
export async function proxyFor(database) {
  const target = new URL(database.url);
  const sockets = new Set<Socket>();
  const proxy = {
    state: 'up' as 'up' | 'down' | 'hung',
    /** Cuts the connection when the client sends this: before the server gets it, or before its answer gets back. */
    cutAt: undefined as { text: string; delivered: boolean } | undefined,
    cut: () => sockets.forEach((socket) => socket.destroy()),
    database,
  };
  const server = createServer((client) => {
    if (proxy.state === 'down') return void client.destroy();
    const upstream = connect(Number(target.port), target.hostname);
    // Once bytes are swallowed the connection is lost for good, as after a failover.
    let lost = false;
    client.on('data', (bytes) => {
      const cut = proxy.cutAt && bytes.includes(proxy.cutAt.text) ? proxy.cutAt : undefined;
      if (cut) {
        [proxy.cutAt, lost] = [undefined, true];
        if (!cut.delivered) return void client.destroy();
        upstream.once('data', () => client.destroy()).write(bytes);
      }
      if (!(lost ||= proxy.state === 'hung')) upstream.write(bytes);
    });
    upstream.on('data', (bytes) => lost || client.write(bytes));
    for (const [one, other] of [
      [client, upstream],
      [upstream, client],
    ]) {
      sockets.add(one.setNoDelay());
      one.on('error', () => {}).on('close', () => sockets.delete(one) && other.destroy());
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  closeAfterTest(() => {
    server.close();
    proxy.cut();
  });
  const url = Object.assign(new URL(target), {
    hostname: '127.0.0.1',
    port: (server.address() as AddressInfo).port,
  }).href;
  proxy.database = { url, options: { ...database.options, url } };
  return proxy;
}

export { freePort };

/** A Redis of the test's own, which it may freeze and kill. */
export async function startRedis() {
  const port = await freePort();
  const server = spawn('redis-server', ['--port', String(port), '--bind', '127.0.0.1', '--save', ''], {
    cwd: tmpdir(),
  });
  closeAfterTest(() => server.kill('SIGKILL'));
  await new Promise((resolve, reject) => {
    server.on('error', reject).on('exit', () => reject(new Error('redis-server ended')));
    server.stdout.on('data', (text) => String(text).includes('Ready to accept') && resolve(undefined));
  });
  return { url: `redis://127.0.0.1:${port}`, signal: (name) => server.kill(name) };
}

/** The built library in a process of its own. `call` runs a function of instance.mjs there. */
export function startInstance(setup, env = {}) {
  const child = fork('test/support/instance.mjs', [JSON.stringify(setup)], {
    env: { ...process.env, ...env },
    execArgv: [],
    serialization: 'advanced',
  });
  const exited = once(child, 'exit');
  const kill = async () => void (child.kill('SIGKILL'), await exited);
  closeAfterTest(kill);
  const waiting = new Map();
  child.on('message', ({ id, ...outcome }: any) => waiting.get(id)?.(outcome));
  const listen = (hear) => child.on('message', ({ news }: any) => news !== undefined && hear(news));
  const call = async (name, ...args) => {
    const id = waiting.size;
    const answered = new Promise((resolve) => waiting.set(id, resolve));
    child.send({ id, name, args });
    const { value, error }: any = await Promise.race([
      answered,
      exited.then(([code, signal]) => ({ error: `The instance ended with ${signal ?? code}.` })),
    ]);
    if (error) throw new Error(error);
    return value;
  };
  return { call, kill, listen };
}

/** Waits until `test` gives something truthy. Jest's time-out ends a wait that would not. */
export async function eventually(test) {
  for (let tries = 0; tries < 3000; tries++) {
    if (await test()) return;
    await setTimeout(10);
  }
  throw new Error(`Never true: ${test}`);
}
