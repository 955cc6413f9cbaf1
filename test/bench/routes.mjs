// A guarded route's throughput against the same route without the library.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { ENGINES } from '../support/databases.mjs';
import { median, medianRatio, takeTurns, timed, withDatabase } from './support.mjs';

const CONNECTIONS = 32;
const ROUNDS = 121;
/** Twice the default `maxStalenessMs`, so that each turn pays for its looks at the log. */
const ROUND_MS = 200;
const SETTLE_MS = 30;
const REQUESTS = Array.from({ length: 1000 }, (_, id) =>
  Buffer.from(`GET / HTTP/1.1\r\nHost: bench\r\nUser: ${id}\r\n\r\n`),
);

const cache = { enabled: true };
/** Several processes, because one never gets its speed back once it has used an AsyncLocalStorage. */
const PROCESSES = [
  { bare: {}, emptyGuard: { emptyGuard: true }, noContext: { authz: { cache, requestContext: false } } },
  { storage: { storage: true }, storageGuard: { storage: true, emptyGuard: true }, context: { authz: { cache } } },
  {
    storageToo: { storage: true },
    tenant: { authz: { cache }, tenant: true },
    policy: { authz: { cache }, policy: true },
    uncached: { authz: {} },
  },
];

/** A client on bare sockets: with two cores, a full HTTP client would be the bottleneck and flatter every ratio. */
function clientOf(port) {
  const sockets = Array.from({ length: CONNECTIONS }, () => connect(port, '127.0.0.1').setNoDelay());
  let sent = 0;
  const drive = (socket, end) =>
    new Promise((resolve, reject) => {
      const send = () => socket.write(REQUESTS[sent++ % REQUESTS.length]);
      socket.removeAllListeners('error').removeAllListeners('data').on('error', reject);
      socket.on('data', (bytes) => {
        if (bytes.latin1Slice(0, 12) !== 'HTTP/1.1 200') reject(new Error(`The route answered: ${bytes}`));
        else if (performance.now() < end) send();
        else resolve();
      });
      send();
    });
  return async function requestsPerSecond(ms) {
    const [before, end] = [sent, performance.now() + ms];
    const took = await timed(() => Promise.all(sockets.map((socket) => drive(socket, end))));
    return ((sent - before) * 1000) / took;
  };
}

async function serversOf(child) {
  const [ports] = await once(child, 'message');
  return Object.entries(ports).map(([name, port]) => {
    const drive = clientOf(port);
    async function turn(ms) {
      child.send('next turn');
      await once(child, 'message');
      // A server that has stood idle starts with a look at the log and a cold processor cache. A busy one does not.
      await drive(SETTLE_MS);
      return drive(ms);
    }
    return { name, turn };
  });
}

async function measure(platform, connection) {
  const children = PROCESSES.map((setups) =>
    fork(new URL('route-server.mjs', import.meta.url), [JSON.stringify({ platform, connection, setups })], {
      execArgv: [],
    }),
  );
  try {
    const servers = (await Promise.all(children.map(serversOf))).flat();
    for (const { name, turn } of servers) await turn(name === 'uncached' ? 1000 : 8000);
    const measures = Object.fromEntries(servers.map(({ name, turn }) => [name, () => turn(ROUND_MS)]));
    return await takeTurns(measures, { rounds: ROUNDS, seed: 11 });
  } finally {
    await Promise.all(children.map((child) => child.kill() && once(child, 'exit')));
  }
}

export async function benchRoutes(report) {
  const engine = ENGINES.includes('postgres') ? 'postgres' : 'sqlite';
  for (const platform of ['express', 'fastify']) {
    const rates = await withDatabase(engine, (connection) => measure(platform, connection));
    const compare = (label, ours, against, theirs) => {
      const ratio = medianRatio(rates[ours], rates[theirs]);
      report(`${platform}, ${label}, requests/s`, median(rates[ours]), against, median(rates[theirs]), ratio);
    };
    compare('requestContext: false', 'noContext', 'a bare app', 'bare');
    compare('requestContext: false', 'noContext', 'a guard that does nothing', 'emptyGuard');
    compare('requestContext', 'context', 'a bare app in an AsyncLocalStorage', 'storage');
    compare('requestContext', 'context', 'the same with a guard that does nothing', 'storageGuard');
    compare('requestContext', 'context', 'a bare app', 'bare');
    compare('resolveTenant', 'tenant', 'a bare app in an AsyncLocalStorage', 'storageToo');
    compare('@Policy', 'policy', 'a bare app in an AsyncLocalStorage', 'storageToo');
    compare(`no cache, on ${engine}`, 'uncached', 'a bare app', 'bare');
  }
}
