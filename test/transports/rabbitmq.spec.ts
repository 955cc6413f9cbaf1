import { randomUUID } from 'node:crypto';
import { describe, expect, it, jest } from '@jest/globals';
import { Controller, Get, UseFilters, UseGuards } from '@nestjs/common';
import { ClientProxyFactory, Ctx, EventPattern, MessagePattern, Payload, Transport } from '@nestjs/microservices';
import { connect } from 'amqplib';
import { GateService, RequirePermission, RmqDenialFilter } from 'nestjs-authz';
import { firstValueFrom } from 'rxjs';
import { boot, closeAfterTest, expectError } from '../support/app.js';
import { RABBITMQ_URL } from '../support/databases.mjs';
import { forbidden, PEOPLE, UNAUTHORIZED } from '../support/http.js';
import { eventually } from '../support/servers.js';

class SignIn {
  canActivate(context) {
    const rpc = context.switchToRpc();
    rpc.getContext().user = rpc.getData().key && { id: rpc.getData().key };
    return true;
  }
}

async function start({ noAck = false, filter = new RmqDenialFilter({ retryDelayMs: 5 }) }: any = {}) {
  const done: string[] = [];
  const contexts: any[] = [];
  const ack = (context) => noAck || context.getChannelRef().ack(context.getMessage());

  @Controller()
  @UseFilters(filter)
  @UseGuards({ canActivate: (context) => contexts.push(context.switchToRpc().getContext()) > 0 }, SignIn)
  class Consumer {
    constructor(private readonly gate: GateService) {}

    @MessagePattern('rule') @RequirePermission('p.a') rule(@Payload('key') key, @Ctx() context) {
      ack(context);
      done.push(key);
      return key;
    }
    @MessagePattern('gate') async byGate(@Payload('key') key, @Ctx() context) {
      await this.gate.authorize('p.a');
      return this.rule(key, context);
    }
    @EventPattern('rule.event') @RequirePermission('p.a') ruleEvent(@Payload('key') key, @Ctx() context) {
      this.rule(key, context);
    }
    @EventPattern('gate.event') async gateEvent(@Payload('key') key, @Ctx() context) {
      await this.byGate(key, context);
    }
    @MessagePattern('settled') async settled(@Payload('how') [method, ...flags], @Ctx() context) {
      context.getChannelRef()[method](...(method.endsWith('All') ? [] : [context.getMessage()]), ...flags);
      await this.gate.authorize('p.a');
    }
  }

  const queue = `authz-test-${randomUUID()}`;
  const rejected = `${queue}-rejected`;
  const broker = await connect(RABBITMQ_URL);
  const channel = await broker.createChannel();
  await channel.assertQueue(rejected);
  closeAfterTest(async () => {
    for (const name of [queue, rejected]) await channel.deleteQueue(name);
    await broker.close();
  });
  const queueOptions = { durable: true, deadLetterExchange: '', deadLetterRoutingKey: rejected };
  const options: any = { urls: [RABBITMQ_URL], queue, queueOptions };

  const t = await boot({ controllers: [Consumer] });
  await t.authz.definitions.apply(PEOPLE);
  t.app.connectMicroservice({ transport: Transport.RMQ, options: { ...options, noAck, prefetchCount: 1 } });
  await t.app.startAllMicroservices();
  const client = ClientProxyFactory.create({ transport: Transport.RMQ, options });
  closeAfterTest(() => client.close());

  const send = (pattern, key?, rest = {}) =>
    firstValueFrom(client.send(pattern, { key, ...rest })).catch((error) => error);
  const emit = (pattern, key) => firstValueFrom(client.emit(pattern, { key }));
  const expectRejected = (count) => eventually(async () => (await channel.checkQueue(rejected)).messageCount === count);
  /** After a wrong ack RabbitMQ closes the channel, so the next message comes on another, or never. */
  const expectHealthy = async () => {
    expect(await send('rule', 'a')).toBe('a');
    expect(new Set(contexts.map((context) => context.getChannelRef())).size).toBe(1);
  };
  const failTwice = () =>
    jest
      .spyOn(t.repository, 'loadGrants')
      .mockRejectedValueOnce(new Error('down'))
      .mockRejectedValueOnce(new Error('down'));
  return { ...t, done, contexts, send, emit, expectRejected, expectHealthy, failTwice };
}

const asError = (body) => ({ status: 'error', ...body });

(RABBITMQ_URL ? describe : describe.skip)('RmqDenialFilter on RabbitMQ', () => {
  it('rejects what is denied, answers a caller who waits, and lets the queue go on', async () => {
    const { send, emit, done, logs, expectRejected, expectHealthy } = await start({ filter: RmqDenialFilter });
    for (const pattern of ['rule.event', 'gate.event']) await emit(pattern, 'b');
    expect([await send('rule', 'b'), await send('gate', 'b'), await send('rule')]).toEqual(
      [forbidden('permission_denied'), forbidden('policy_denied'), UNAUTHORIZED].map(asError),
    );
    await expectHealthy();
    await expectRejected(5);
    expect(done).toEqual(['a']);
    expect(logs).toContain('A message for "rule.event" got 403, and is rejected.');
  });

  it('tries again after a 503, runs the handler once, and gives a caller only the last answer', async () => {
    const { send, emit, done, contexts, failTwice, expectRejected } = await start();
    for (const pattern of ['rule', 'gate']) {
      failTwice();
      expect(await send(pattern, 'a')).toBe('a');
      failTwice();
      const before = done.length;
      await emit(`${pattern}.event`, 'a');
      await eventually(() => done.length > before);
    }
    expect([done.length, contexts.length]).toEqual([4, 12]);
    await expectRejected(0);
  });

  it('holds a message for the delay before it puts it back', async () => {
    const { emit, contexts, logs, failTwice, app } = await start({
      filter: new RmqDenialFilter({ retryDelayMs: 600_000 }),
    });
    failTwice();
    await emit('rule.event', 'a');
    await eventually(() => logs.some((line) => line.includes('tried again')));
    // A round trip on the consumer's channel, which a nack would have gone ahead of.
    const server = app.getMicroservices()[0].serverInstance;
    expect((await contexts[0].getChannelRef().checkQueue(server.queue)).messageCount).toBe(0);
    expect(contexts.length).toBe(1);
  });

  it('never settles a message twice, whether the app comes before it or after it', async () => {
    const { send, contexts, failTwice, expectRejected, expectHealthy } = await start();
    const ways = [['ack'], ['ack', true], ['ackAll'], ['nack', false, false], ['reject', false], ['nackAll', false]];
    for (const how of ways) expect(await send('settled', 'b', { how })).toMatchObject({ statusCode: 403 });
    await send('rule', 'b');
    contexts.at(-1).getChannelRef().ack(contexts.at(-1).getMessage());
    await expectHealthy();
    await expectRejected(4);
    failTwice();
    expect(await send('settled', 'a', { how: ['ack'] })).toMatchObject({ statusCode: 503 });
  });

  it('only answers under noAck', async () => {
    const { send, emit, failTwice, expectRejected, expectHealthy } = await start({ noAck: true });
    await emit('rule.event', 'b');
    expect(await send('gate', 'b')).toEqual(asError(forbidden('policy_denied')));
    failTwice();
    expect([await send('rule', 'a'), await send('gate', 'a')]).toMatchObject([
      { statusCode: 503 },
      { statusCode: 503 },
    ]);
    await expectHealthy();
    await expectRejected(0);
  });
});

describe('RmqDenialFilter', () => {
  it.each([{ retryDelayMs: 0 }, { retryDelayMs: NaN }, { retryDelayMs: '5' }, { retryDelayMs: 2 ** 31 }, { delay: 5 }])(
    'refuses the options %j',
    (options) => expectError(() => new RmqDenialFilter(options as any), 'invalid_argument', 'retryDelayMs'),
  );

  it('leaves the answer of an HTTP route as it is', async () => {
    @Controller()
    @UseFilters(RmqDenialFilter)
    class Routes {
      @Get() @RequirePermission('p.a') get() {}
    }
    await (await boot({ controllers: [Routes] })).get('/', 'b').expect(403, forbidden('permission_denied'));
  });

  it('does not guess at a message that came in by a way that it does not know', async () => {
    const { gate, logs } = await boot();
    const denial = await gate.authorize('p.a').catch((error) => error);
    const message = {};
    const host: any = { getType: () => 'rpc', getArgs: () => [{}, { getChannelRef() {}, getMessage: () => message }] };
    await expect(firstValueFrom(new RmqDenialFilter().catch(denial, host) as any)).rejects.toMatchObject({
      statusCode: 403,
    });
    expect(logs).toEqual([expect.stringContaining('how it takes messages from RabbitMQ')]);
  });
});
