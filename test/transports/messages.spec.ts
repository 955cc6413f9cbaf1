import { setTimeout } from 'node:timers/promises';
import { describe, expect, it, jest } from '@jest/globals';
import { Controller, UseGuards } from '@nestjs/common';
import { ClientProxyFactory, EventPattern, MessagePattern, Payload, Transport } from '@nestjs/microservices';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { ActingUser, AuthzService, GateService, Policy, PolicyResource, RequirePermission } from 'nestjs-authz';
import { firstValueFrom } from 'rxjs';
import { io } from 'socket.io-client';
import { DataSource, Entity, PrimaryColumn } from 'typeorm';
import { boot, closeAfterTest } from '../support/app.js';
import { forbidden, NOT_FOUND, PEOPLE, UNAUTHORIZED } from '../support/http.js';
import { eventually, freePort } from '../support/servers.js';

const SESSIONS = { 'key-a': { id: 'a' }, 'key-b': { id: 'b' } };

@Entity()
class Item {
  @PrimaryColumn() id!: number;
}

class SignIn {
  canActivate(context) {
    const rpc = context.switchToRpc();
    rpc.getContext().user = SESSIONS[rpc.getData().key];
    return true;
  }
}

@WebSocketGateway()
class Gateway {
  constructor(private readonly gate: GateService) {}

  afterInit(server) {
    server.use((socket, next) => next(void (socket.data.user = SESSIONS[socket.handshake.auth.key])));
  }
  @SubscribeMessage('rule') @RequirePermission('p.a') rule(@ActingUser() user) {
    return user.id;
  }
  @SubscribeMessage('row') @Policy('p.a', { resource: Item, param: 'id' }) row(@PolicyResource() item) {
    return item;
  }
  @SubscribeMessage('service') async service() {
    return (await this.gate.authorize('p.a')).allowed;
  }
}

@Controller()
class Service {
  constructor(
    private readonly gate: GateService,
    private readonly authz: AuthzService,
  ) {}

  @MessagePattern('rule') @UseGuards(SignIn) @RequirePermission('p.a') rule(@ActingUser() user) {
    return user.id;
  }
  @MessagePattern('row') @UseGuards(SignIn) @Policy('p.a', { resource: Item, param: 'id' }) row(
    @PolicyResource() item,
  ) {
    return item;
  }
  @MessagePattern('service') @UseGuards(SignIn) async service() {
    return (await this.gate.authorize('p.a')).allowed;
  }
  @EventPattern('event') @UseGuards(SignIn) @RequirePermission('p.a') event(@Payload('key') key) {
    return this.authz.groups.create(key);
  }
}

/** Each gives an app, and a way to connect with a key and send a message. An answer and an error both resolve. */
const TRANSPORTS = {
  async gateway() {
    const t = await boot({ providers: [Gateway], orm: { entities: [Item] } });
    const connect = (key?) => {
      const socket = io(t.url, { auth: { key, user: { id: 'a' } }, transports: ['websocket'], forceNew: true });
      closeAfterTest(() => socket.close());
      return (event, data = {}) =>
        new Promise((resolve) => socket.once('exception', resolve).emit(event, data, resolve));
    };
    return { t, connect };
  },

  async microservice() {
    const options: any = { transport: Transport.TCP, options: { host: '127.0.0.1', port: await freePort() } };
    const prepare = (app) => app.connectMicroservice(options) && app.startAllMicroservices();
    const t = await boot({ controllers: [Service], orm: { entities: [Item] }, prepare });
    const client = ClientProxyFactory.create(options);
    closeAfterTest(() => client.close());
    const connect =
      (key?) =>
      (pattern, data = {}) =>
        firstValueFrom(client.send(pattern, { ...data, key })).catch((error) => error);
    return { t, connect, client };
  },
};

const asError = (body) => ({ status: 'error', ...body });

describe.each(Object.keys(TRANSPORTS))('a %s', (name) => {
  const start = async () => {
    const { t, connect } = await TRANSPORTS[name]();
    await t.authz.definitions.apply(PEOPLE);
    await t.dataSource.manager.insert(Item, { id: 1 });
    return { t, a: connect('key-a'), b: connect('key-b'), guest: connect() };
  };

  it('is guarded by the decorators and by the Gate, in its own error form', async () => {
    const { a, b } = await start();
    expect([await a('rule'), await a('service'), await a('row', { id: 1 })]).toEqual(['a', true, { id: 1 }]);
    expect([await b('rule'), await b('service')]).toEqual(
      [forbidden('permission_denied'), forbidden('policy_denied')].map(asError),
    );
    for (const id of [2, undefined, { $gt: 0 }, [1]]) expect(await a('row', { id })).toEqual(asError(NOT_FOUND));
  });

  it('never takes the user from a payload', async () => {
    const { guest } = await start();
    expect(await guest('rule', { user: { id: 'a' }, data: { user: { id: 'a' } } })).toEqual(asError(UNAUTHORIZED));
  });

  it('looks grants up for each message, and lets none through when it cannot', async () => {
    const { t, a } = await start();
    expect(await a('rule')).toBe('a');
    jest
      .spyOn(t.repository, 'loadGrants')
      .mockRejectedValueOnce(new Error('down'))
      .mockRejectedValueOnce(new Error('down'));
    expect([await a('rule'), await a('service')]).toMatchObject([{ statusCode: 503 }, { statusCode: 503 }]);
    await t.authz.removeUser('a');
    expect(await a('rule')).toMatchObject({ statusCode: 403 });
  });
});

it("a microservice's event is guarded, and audited under its user", async () => {
  const { t, client } = await TRANSPORTS.microservice();
  await t.authz.definitions.apply(PEOPLE);
  for (const key of ['key-b', 'key-a']) await firstValueFrom(client.emit('event', { key }));
  await eventually(() => t.authz.groups.get('key-a'));
  expect((await t.authz.audit.list({}, { search: 'key-' })).items).toMatchObject([{ group: 'key-a', actor: 'a' }]);
});

it('a message that comes before the app is ready is judged by the hooks of onModuleInit', async () => {
  const options: any = { transport: Transport.TCP, options: { host: '127.0.0.1', port: await freePort() } };
  const client = ClientProxyFactory.create(options);
  closeAfterTest(() => client.close());
  let answers;
  const prepare = async (app) => {
    await app.get(AuthzService).definitions.apply(PEOPLE);
    await app.get(DataSource).manager.insert(Item, { id: 1 });
    app.connectMicroservice(options);
    await app.startAllMicroservices();
    const send = (pattern) => firstValueFrom(client.send(pattern, { key: 'key-a', id: 1 })).catch((error) => error);
    answers = Promise.all([send('row'), send('service')]);
    await setTimeout(200);
  };
  const ban = {
    provide: 'ban',
    inject: [GateService],
    useFactory: (gate) => ({ onModuleInit: () => void gate.before(() => false) }),
  };
  await boot({ controllers: [Service], providers: [ban], orm: { entities: [Item] }, prepare });
  expect(await answers).toEqual(Array(2).fill(asError(forbidden('policy_denied'))));
});
