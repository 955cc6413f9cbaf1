// What each bundle is asked. Ann owns every row and holds nothing, and Bob owns none and holds `*`.
import { deepStrictEqual, ok } from 'node:assert';
import { ClientProxyFactory, Transport } from '@nestjs/microservices';
import { firstValueFrom } from 'rxjs';
import { io } from 'socket.io-client';

const headersOf = (user) => (user ? { user } : {});

/** With `keepsNames`, what is known by a name has to work. Without, it may refuse its owner too. */
export async function askOverHttp(url, { keepsNames }) {
  const status = async (path, user) => (await fetch(`${url}${path}`, { headers: headersOf(user) })).status;
  const expect = async (path, user, wanted) =>
    deepStrictEqual([path, user, await status(path, user)], [path, user, wanted]);
  for (const path of ['/notes/1', '/posts/1', '/tagged/Note', '/report']) await expect(path, 'bob', 403);
  for (const path of keepsNames ? ['/posts/1', '/tagged/Note'] : []) await expect(path, 'ann', 200);
  await expect('/notes/1', 'ann', 200);
  await expect('/notes/1/pin', 'bob', 200);
  await expect('/load', undefined, 200);
  await expect('/report', 'ann', 200);
  await expect('/report', 'bob', 403);
  await expect('/admin/auth/routes', 'bob', 200);
  await expect('/admin/auth/routes', 'ann', 403);
}

export async function askOverGraphQl(url) {
  const post = async (query, user) => {
    const headers = { 'content-type': 'application/json', ...headersOf(user) };
    return (await fetch(`${url}/graphql`, { method: 'POST', headers, body: JSON.stringify({ query }) })).json();
  };
  deepStrictEqual(await post('{ mayRead }', 'bob'), { data: { mayRead: true } });
  deepStrictEqual(await post('{ mayRead }', 'ann'), { data: { mayRead: false } });
  const { data, errors } = await post('subscription { secrets }');
  deepStrictEqual(data, null);
  ok(errors[0].message.includes('must be subscribed to'), errors[0].message);
}

export async function askByMessage(url, port) {
  const client = ClientProxyFactory.create({ transport: Transport.TCP, options: { host: '127.0.0.1', port } });
  const socket = io(url, { transports: ['websocket'] });
  try {
    for (const [user, status] of [
      ['bob', 200],
      ['ann', 403],
      [undefined, 401],
    ]) {
      const overTcp = await firstValueFrom(client.send('ping', { user })).catch((error) => error);
      const overSocket = await new Promise((resolve) =>
        socket.off().on('exception', resolve).on('disconnect', resolve).emit('ping', { user }, resolve),
      );
      deepStrictEqual([overTcp.statusCode, overSocket.statusCode], [status, status]);
    }
  } finally {
    socket.close();
    await client.close();
  }
}
