import { describe, expect, it } from '@jest/globals';
import { CacheInterceptor, CacheKey, CacheModule } from '@nestjs/cache-manager';
import { Controller, Get, Inject, Injectable, Post, UseInterceptors } from '@nestjs/common';
import { APP_INTERCEPTOR } from '@nestjs/core';
import { ActingUser, GateService, Policy, SkipAuthz } from 'nestjs-authz';
import { boot } from '../support/app.js';
import { PEOPLE } from '../support/http.js';

/** The remedy in docs/transports.md. */
@Injectable()
class UserCacheInterceptor extends CacheInterceptor {
  protected override async trackBy(context) {
    const key = await super.trackBy(context);
    const { user } = context.switchToHttp().getRequest();
    return key && JSON.stringify([user?.id ?? null, key]);
  }
}

@Injectable()
class Reports {
  @Inject(GateService) private readonly gate!: GateService;

  async read() {
    await this.gate.authorize('p.a');
    return 'report';
  }
}

async function start(interceptors: any[], providers: any[] = []) {
  @Controller()
  @UseInterceptors(...interceptors)
  class Checked {
    constructor(private readonly reports: Reports) {}

    @Get('inside') inside() {
      return this.reports.read();
    }
    @Post('keyed') @CacheKey('all') keyed() {}
    @Post('write') write() {}
    @Get('open') @SkipAuthz() open() {}
    @Get('own-key') @CacheKey((context) => context.getArgs()[0].user.id) ownKey() {}
  }

  @Controller()
  @UseInterceptors(...interceptors)
  class Ruled {
    @Get('rule') @Policy('p.a') rule() {
      return 'report';
    }
    @Get('me') me(@ActingUser() _user) {}
  }

  const t = await boot({
    imports: [CacheModule.register()],
    controllers: [Checked, Ruled],
    providers: [Reports, ...providers],
  });
  await t.authz.definitions.apply(PEOPLE);
  return { ...t, warnings: t.logs.filter((line) => line.startsWith('CacheInterceptor')) };
}

describe("Nest's CacheInterceptor", () => {
  class Renamed extends CacheInterceptor {}

  it.each([
    ['on a class', [CacheInterceptor], []],
    ['under another name', [Renamed], []],
    ['as a global interceptor', [], [{ provide: APP_INTERCEPTOR, useClass: CacheInterceptor }]],
  ])('%s, is warned of for the cached handlers that can ask about their user', async (_, interceptors, providers) => {
    expect((await start(interceptors, providers)).warnings).toEqual([
      expect.stringContaining('answer of Checked.inside, Checked.keyed, Ruled.me, and'),
    ]);
  });

  it('does not get around a rule', async () => {
    const { get } = await start([CacheInterceptor]);
    await get('/rule', 'a').expect(200);
    await get('/rule', 'a').expect('x-cache', 'HIT');
    await get('/rule', 'b').expect(403);
  });

  it('with a key for each user, needs no warning and gives nobody the answer of another', async () => {
    const { get, warnings } = await start([UserCacheInterceptor]);
    await get('/inside', 'a').expect(200, 'report');
    await get('/inside', 'a').expect('x-cache', 'HIT').expect(200, 'report');
    await get('/inside', 'b').expect(403);
    await get('/inside').expect(403);
    expect(warnings).toEqual([]);
  });
});
