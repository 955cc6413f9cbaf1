import { describe, expect, it, jest } from '@jest/globals';
import { Controller, Scope } from '@nestjs/common';
import { ClientProxyFactory, EventPattern, MessagePattern, Transport } from '@nestjs/microservices';
import { RequirePermission } from 'nestjs-authz';
import { firstValueFrom } from 'rxjs';
import { boot, closeAfterTest, expectError } from '../support/app.js';
import { UNAUTHORIZED } from '../support/http.js';
import { freePort } from '../support/servers.js';

const FAILED = { status: 'error', message: 'Internal server error' };

/** Boots a hybrid app, and runs `early` when its microservice listens and `app.init()` is still to come. */
async function hybrid(controller, early) {
  const options: any = { transport: Transport.TCP, options: { host: '127.0.0.1', port: await freePort() } };
  const client = ClientProxyFactory.create(options);
  closeAfterTest(() => client.close());
  const send = (pattern) => firstValueFrom(client.send(pattern, {})).catch((error) => error);
  const prepare = async (app) => {
    app.connectMicroservice(options);
    await app.startAllMicroservices();
    await early(send, client);
  };
  await boot({ controllers: [controller], prepare });
  return send;
}

describe.each([
  ['one instance', Scope.DEFAULT],
  ['an instance for each message', Scope.REQUEST],
])('before app.init(), a controller with %s', (_, scope) => {
  it('lets nobody into a protected handler that its constructor replaces', async () => {
    const ran = jest.fn(() => 'ran');
    @Controller({ scope })
    class Service {
      constructor() {
        this.bound = this.bound.bind(this);
        this.event = this.event.bind(this);
        this.wrapped = () => ran();
        this.swapped = Reflect.get(this, 'helper');
      }
      @MessagePattern('bound') @RequirePermission('p.a') bound() {
        return ran();
      }
      @EventPattern('event') @RequirePermission('p.a') event() {
        return ran();
      }
      @MessagePattern('wrapped') @RequirePermission('p.a') wrapped() {}
      @MessagePattern('swapped') @RequirePermission('p.a') swapped() {}
      helper() {
        return ran();
      }
    }
    const answers: unknown[] = [];
    const booting = hybrid(Service, async (send, client) => {
      await firstValueFrom(client.emit('event', {}));
      for (const pattern of ['bound', 'wrapped', 'swapped']) answers.push(await send(pattern));
    });
    if (scope === Scope.DEFAULT) await expectError(booting, 'invalid_route', 'Service.bound is replaced');
    else expect(await (await booting)('bound')).toEqual(FAILED);
    expect(answers).toEqual([FAILED, FAILED, FAILED]);
    expect(ran).not.toHaveBeenCalled();
  });

  it('answers on its open handlers, bound or not', async () => {
    @Controller({ scope })
    class Service {
      constructor() {
        this.bound = this.bound.bind(this);
      }
      @MessagePattern('closed') @RequirePermission('p.a') closed() {}
      @MessagePattern('plain') plain() {
        return 'plain';
      }
      @MessagePattern('bound') bound() {
        return 'bound';
      }
    }
    let early;
    const send = await hybrid(Service, async (send) => (early = [await send('plain'), await send('bound')]));
    expect([...early, await send('plain'), await send('bound')]).toEqual(['plain', 'bound', 'plain', 'bound']);
    expect(await send('closed')).toMatchObject(UNAUTHORIZED);
  });
});

it('an open handler may be replaced by any function, on every boot of its class', async () => {
  @Controller()
  class Service {
    constructor() {
      this.open = () => 'first';
    }
    onModuleInit() {
      this.open = () => 'second';
    }
    @MessagePattern('closed') @RequirePermission('p.a') closed() {}
    @MessagePattern('open') open() {}
  }
  for (let boots = 0; boots < 2; boots++) {
    let early;
    const send = await hybrid(Service, async (send) => (early = await send('open')));
    expect([early, await send('open')]).toEqual(['first', 'first']);
  }
});

it.each<[string, (service: any) => unknown]>([
  ['a new function', () => () => 'ran'],
  ['the open method', (service) => service.open],
])('%s that stands for an open and a protected handler runs for neither', async (_, standIn) => {
  @Controller()
  class Service {
    constructor() {
      this.open = this.closed = standIn(this) as any;
    }
    @MessagePattern('closed') @RequirePermission('p.a') closed() {}
    @MessagePattern('open') open() {}
  }
  let early;
  const booting = hybrid(Service, async (send) => (early = await send('closed')));
  await expectError(booting, 'invalid_route', 'Service.closed is replaced');
  expect(early).toEqual(FAILED);
});
