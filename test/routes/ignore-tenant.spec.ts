import { describe, expect, it, jest } from '@jest/globals';
import { ApolloDriver } from '@nestjs/apollo';
import { Controller, Get, Inject, Injectable, Module, Render, Req, UseGuards } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { GraphQLModule, Query, Resolver } from '@nestjs/graphql';
import { ClientProxyFactory, MessagePattern, Transport } from '@nestjs/microservices';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { ActingUser, AuthzGuard, AuthzService, GateService, IgnoreTenant, RequireGroup, SkipAuthz } from 'nestjs-authz';
import { firstValueFrom } from 'rxjs';
import { io } from 'socket.io-client';
import { boot, closeAfterTest, expectError, PLATFORMS } from '../support/app.js';
import { expectStatuses } from '../support/http.js';
import { freePort } from '../support/servers.js';

const DOCUMENT = {
  groups: { admin: { permissions: ['p.a'] } },
  users: { root: { groups: ['admin'] }, local: { groups: [{ name: 'admin', tenant: 'acme' }] } },
};
const IN_ACME = { tenant: 'acme', allowed: true };
const IN_NONE = { tenant: null, allowed: false };

@Injectable()
class Asker {
  @Inject(GateService) gate;
  @Inject(AuthzService) authz;

  async ask() {
    return { tenant: (await this.authz.currentUser())?.tenant ?? null, allowed: await this.gate.allows('p.a') };
  }
}

@Controller()
class Routes extends Asker {
  @Get('plain') @RequireGroup('admin') plain() {}
  @Get('rule') @IgnoreTenant() @RequireGroup('admin') rule() {}
  @Get('user') @IgnoreTenant() user(@ActingUser() user) {
    return { tenant: user.tenant ?? null, allowed: user.can('p.a') };
  }
  @Get('asks') @IgnoreTenant() async asks(@Req() request) {
    return [request.early ?? request.raw?.early ?? null, await this.ask()];
  }
  @Get('view') @IgnoreTenant() @Render('page') view() {}
}

@Controller('base')
class Base {
  @Get('inherited') @RequireGroup('admin') inherited() {}
  @Get('overridden') @IgnoreTenant() overridden() {}
}

@Controller('marked')
@IgnoreTenant()
class Marked extends Base {
  @Get('skipped') @SkipAuthz() skipped(@ActingUser() user) {
    return [user.tenant ?? null];
  }
}

@Controller('child')
class Child extends Marked {}

@Controller('overriding')
class Overriding extends Base {
  @Get('overridden') @RequireGroup('admin') override overridden() {}
}

async function start({ authz = {}, ...setup }: any = {}) {
  const t = await boot({ controllers: [Routes], authz: { resolveTenant: () => 'acme', ...authz }, ...setup });
  await t.authz.definitions.apply(DOCUMENT);
  return t;
}

describe.each(PLATFORMS)('@IgnoreTenant() on %s', (platform) => {
  it.each([{}, { requestContext: false }])('has the guard judge global assignments alone, with %j', async (authz) => {
    const t = await start({ platform, authz });
    await expectStatuses(t, '/plain', { root: 200, local: 200 });
    await expectStatuses(t, '/rule', { root: 200, local: 403, guest: 401 });
    await t.get('/user', 'local').expect(200, IN_NONE);
  });

  it('holds for the Gate after a middleware has resolved the tenant', async () => {
    @Injectable()
    class Early extends Asker {
      use = async (request, _response, next) => next(void (request.early = await this.ask()));
    }
    @Module({})
    class WithMiddleware {
      configure = (consumer) => consumer.apply(Early).forRoutes(Routes);
    }
    const t = await start({ platform, imports: [WithMiddleware] });
    await t.get('/asks', 'local').expect(200, [IN_ACME, IN_NONE]);
    await expectStatuses(t, '/rule', { local: 403 });
  });

  it("holds in the app's own guards, and resolveTenant is not asked", async () => {
    @Injectable()
    class Early extends Asker {
      canActivate = async (context) => !!(context.getArgs()[0].early = await this.ask());
    }
    const resolveTenant = jest.fn(() => 'acme');
    const t = await start({ platform, authz: { resolveTenant }, providers: [{ provide: APP_GUARD, useClass: Early }] });
    await t.get('/asks', 'local').expect(200, [IN_NONE, IN_NONE]);
    expect(resolveTenant).not.toHaveBeenCalled();
  });
});

describe('@IgnoreTenant()', () => {
  it('is inherited, is not lifted by @SkipAuthz(), and does not reach a base class', async () => {
    const t = await start({ controllers: [Base, Marked, Child, Overriding] });
    for (const path of ['/marked/inherited', '/child/inherited', '/overriding/overridden'])
      await expectStatuses(t, path, { root: 200, local: 403 });
    for (const path of ['/base/inherited', '/overriding/inherited']) await expectStatuses(t, path, { local: 200 });
    await t.get('/child/skipped', 'local').expect(200, [null]);
  });

  it('drops the tenant of an AuthzUser that signed in, and groups that are resolved for a tenant', async () => {
    const signIn = async (request, _, next) =>
      next(void (request.user = await t.authz.forUser('local', { tenant: 'acme' })));
    const t = await start({ authz: { resolveTenant: undefined }, signIn });
    const claimed = await start({ authz: { resolveGroups: (_user, tenant) => tenant && 'admin' } });
    for (const app of [t, claimed]) {
      await expectStatuses(app, '/plain', { ann: 200 });
      await expectStatuses(app, '/rule', { ann: 403 });
    }
  });

  it('holds in a template', async () => {
    const prepare = (app) =>
      (app.getHttpAdapter().render = (response) => response.json([response.locals.authz.can('p.a')]));
    const { get } = await start({ prepare });
    await get('/view', 'root').expect(200, [true]);
    await get('/view', 'local').expect(200, [false]);
  });

  it('costs a warm guard no promise', async () => {
    const t = await start({ authz: { cache: { enabled: true, maxStalenessMs: 60_000 } } });
    await t.get('/rule', 'root').expect(200);
    const spy = jest.spyOn(AuthzGuard.prototype, 'canActivate');
    await t.get('/rule', 'root').expect(200);
    expect(spy.mock.results.map(({ value }) => value)).toEqual([true]);
    spy.mockRestore();
  });

  it('holds for its own field of a GraphQL operation', async () => {
    @Resolver()
    class Fields extends Asker {
      @Query(() => String) async plain() {
        return JSON.stringify(await this.ask());
      }
      @Query(() => String) @IgnoreTenant() ignoring() {
        return this.plain();
      }
    }
    const t = await start({
      imports: [GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true })],
      providers: [Fields],
    });
    const { body } = await t.post('/graphql', 'local').send({ query: '{ plain ignoring again: plain }' });
    expect(Object.values<string>(body.data).map((it) => JSON.parse(it))).toEqual([IN_ACME, IN_NONE, IN_ACME]);
  });

  it('holds for its own message of a socket or a microservice', async () => {
    @WebSocketGateway()
    class Gateway extends Asker {
      @SubscribeMessage('plain') plain() {
        return this.ask();
      }
      @SubscribeMessage('ignoring') @IgnoreTenant() ignoring() {
        return this.ask();
      }
    }
    @Controller()
    @UseGuards({ canActivate: () => true })
    class Service extends Asker {
      @MessagePattern('plain') plain() {
        return this.ask();
      }
      @MessagePattern('ignoring') @IgnoreTenant() ignoring() {
        return this.ask();
      }
    }
    const tcp: any = { transport: Transport.TCP, options: { host: '127.0.0.1', port: await freePort() } };
    const t = await start({
      authz: { resolveUser: () => 'local' },
      controllers: [Service],
      providers: [Gateway],
      prepare: (app) => void app.connectMicroservice(tcp),
    });
    await t.app.startAllMicroservices();
    const [socket, client] = [io(t.url, { transports: ['websocket'], forceNew: true }), ClientProxyFactory.create(tcp)];
    closeAfterTest(() => [socket.close(), client.close()]);
    for (const send of [(name) => socket.emitWithAck(name, {}), (name) => firstValueFrom(client.send(name, {}))])
      expect([await send('plain'), await send('ignoring'), await send('plain')]).toEqual([IN_ACME, IN_NONE, IN_ACME]);
  });

  it('stops the boot where no guard would honour it', async () => {
    @Injectable()
    @IgnoreTenant()
    class Service {
      @IgnoreTenant() work() {}
    }
    @Controller()
    class Bound {
      constructor() {
        this.handle = this.handle.bind(this);
      }
      @Get() @IgnoreTenant() handle() {}
    }
    await expectError(
      boot({ providers: [Service], controllers: [Bound] }),
      'invalid_route',
      'Service has @IgnoreTenant() and no handlers',
      'Service.work has @IgnoreTenant() and is no handler',
      'Bound.handle is replaced',
    );
  });
});
