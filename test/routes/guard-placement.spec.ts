import { describe, expect, it } from '@jest/globals';
import { Controller, Get, Scope, UseGuards, UseInterceptors } from '@nestjs/common';
import { GUARDS_METADATA, INTERCEPTORS_METADATA } from '@nestjs/common/constants.js';
import { Query, Resolver } from '@nestjs/graphql';
import { MessagePattern } from '@nestjs/microservices';
import { SubscribeMessage } from '@nestjs/websockets';
import { AuthzGuard, RequireGroup } from 'nestjs-authz';
import { MessageInterceptor } from '../../lib/routes/message.interceptor.js';
import { HANDLER_KEY } from '../../lib/routes/handler-plan.js';
import { replacedHandlerGuard } from '../../lib/routes/replaced-handler.guard.js';
import { narrowTokenGuard } from '../../lib/routes/token-scopes.js';
import { boot } from '../support/app.js';
import { expectStatuses } from '../support/http.js';

const signIn = { canActivate: () => true };

/** Twice, as the tests of an app do. */
async function bootTwice(setup) {
  await boot(setup);
  return boot(setup);
}

const listsOf = (metadata, type, ...keys) =>
  [type, ...keys.map((key) => type.prototype[key])].map((target) => Reflect.getMetadata(metadata, target));

describe('the boot', () => {
  it("moves the guard from the class to the end of each method that needs it, and keeps the app's", async () => {
    @Controller()
    @UseGuards(signIn)
    class Routes {
      @Get('a') @UseGuards(signIn) @RequireGroup('a') ruled() {}
      @Get('b') @UseGuards(AuthzGuard, signIn) named() {}
      @Get('c') open() {}
    }
    @Controller()
    class Plain {
      @Get('d') open() {}
    }
    await bootTwice({ controllers: [Routes, Plain] });
    expect(listsOf(GUARDS_METADATA, Routes, 'ruled', 'named', 'open')).toEqual([
      [signIn],
      [signIn, AuthzGuard],
      [signIn, AuthzGuard],
      undefined,
    ]);
    expect(listsOf(HANDLER_KEY, Routes, 'ruled')).toEqual([undefined, 'ruled']);
    expect(listsOf(GUARDS_METADATA, Plain, 'open')).toEqual([undefined, undefined]);
  });

  it('gives the guard to a module in which Nest came across none', async () => {
    class Source {
      @Get() @RequireGroup('a') handle() {}
    }
    @Controller()
    class Mixed {}
    Object.assign(Mixed.prototype, { handle: Reflect.get(Source.prototype, 'handle') });
    await expectStatuses(await boot({ controllers: [Mixed] }), '/', { guest: 401, ann: 403 });
  });

  it('leaves a guard that a test has overridden', async () => {
    @Controller()
    class Routes {
      @Get() @RequireGroup('a') handle() {}
    }
    const override = (builder) => builder.overrideGuard(AuthzGuard).useValue(signIn);
    await expectStatuses(await boot({ controllers: [Routes], override }), '/', { guest: 200 });
  });

  it('keeps narrow tokens out of a root resolver with no rule', async () => {
    @Resolver()
    class Queries {
      @Query(() => String) @UseGuards(signIn) open() {}
    }
    await bootTwice({ providers: [Queries] });
    expect(listsOf(GUARDS_METADATA, Queries, 'open')).toEqual([undefined, [signIn, narrowTokenGuard]]);
  });

  it('puts its interceptor first on message handlers, and on no route', async () => {
    const own = { intercept: (_, next) => next.handle() };
    @Controller()
    class Handlers {
      @MessagePattern('a') @UseInterceptors(own) rpc() {}
      @SubscribeMessage('a') ws() {}
      @Get() http() {}
    }
    const { app } = await bootTwice({ controllers: [Handlers] });
    expect(listsOf(INTERCEPTORS_METADATA, Handlers, 'rpc', 'ws', 'http')).toEqual([
      undefined,
      [MessageInterceptor, own],
      [MessageInterceptor],
      undefined,
    ]);
    expect(app.get(MessageInterceptor)).toBeInstanceOf(MessageInterceptor);
  });

  it('watches a request-scoped class only if it has a rule', async () => {
    @Controller({ scope: Scope.REQUEST })
    @UseGuards(signIn)
    class Ruled {
      @Get('a') @RequireGroup('a') ruled() {}
      @Get('b') open() {}
    }
    @Controller({ scope: Scope.REQUEST })
    class Open {
      @Get('c') open() {}
    }
    await bootTwice({ controllers: [Ruled, Open] });
    expect([Ruled, Open].flatMap((type) => listsOf(GUARDS_METADATA, type))).toEqual([
      [replacedHandlerGuard, signIn],
      undefined,
    ]);
  });
});
