import { AsyncResource } from 'node:async_hooks';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, it, jest } from '@jest/globals';
import {
  Body,
  Controller,
  Get,
  Injectable,
  Module,
  Post,
  Req,
  SetMetadata,
  UseGuards,
  Version,
  VersioningType,
} from '@nestjs/common';
import { AuthzService, GateService, Policy, RequireGroup, RequirePermission } from 'nestjs-authz';
import { boot, ENGINES, expectError, latch, PLATFORMS, range, temporaryDatabase } from '../support/app.js';
import { expectStatuses, forbidden, PEOPLE, UNAUTHORIZED } from '../support/http.js';

@Injectable()
class AppGuard {
  constructor(private readonly gate: GateService) {}

  canActivate() {
    return this.gate.allows('p.a');
  }
}

@Controller()
class Routes {
  readonly answered = latch();
  late: Promise<unknown> | undefined;

  constructor(
    private readonly authz: AuthzService,
    private readonly gate: GateService,
  ) {}

  @Post('who') async who(@Body() body) {
    await setTimeout(body.wait);
    return { id: (await this.authz.currentUser())?.id ?? null, allowed: await this.gate.allows('p.a') };
  }

  @Get('authorize') @SetMetadata('realm', 'a') async authorize() {
    await this.gate.authorize('p.a');
  }

  @Get('guarded') @UseGuards(AppGuard) guarded() {}

  @Get('rule') @RequirePermission('p.a') rule() {}

  @Get('versioned') @Version('2') async versioned() {
    await this.gate.authorize('p.a');
  }

  @Get('many') @RequirePermission('p.a') @RequireGroup('mod') @Policy('p.a') async many(@Req() request) {
    const identity = request.user ?? request.raw.user;
    await Promise.all(range(20).map(() => this.gate.allows('p.b')));
    await this.gate.forUser(identity).authorize('p.a');
    return [(await this.authz.forUser(identity)).can('p.a'), await (await this.authz.currentUser())?.canDo('p.a')];
  }

  @Get('revoke') async revoke() {
    const before = await this.gate.allows('p.a');
    await this.authz.permissions.delete('p.a');
    return [before, await this.gate.allows('p.a')];
  }

  @Get('leave') leave() {
    this.late = this.answered.opened.then(() => this.authz.currentUser());
  }
}

async function start(setup) {
  const t = await boot({ controllers: [Routes], ...setup });
  await t.authz.definitions.apply(PEOPLE);
  return t;
}

describe.each(PLATFORMS)("the request's user on %s", (platform) => {
  it('is at hand in services, and stays apart when requests interleave', async () => {
    const t = await start({ platform });
    const users = range(30).map((at) => ['a', 'b', undefined][at % 3]);
    const answers = await Promise.all(
      users.map((user, at) => t.post('/who', user).send({ wait: (at * 7) % 20, padding: 'x'.repeat(80_000) })),
    );
    expect(answers.map(({ body }) => body)).toEqual(users.map((id) => ({ id: id ?? null, allowed: id === 'a' })));
    await t.get('/authorize', 'b').expect(403, forbidden('policy_denied'));
  });

  it("is at hand in the app's own guards, and on versioned routes", async () => {
    const t = await start({
      platform,
      prepare: (app) => app.enableVersioning({ type: VersioningType.HEADER, header: 'v' }),
    });
    await expectStatuses(t, '/guarded', { a: 200, b: 403, guest: 403 });
    await t.get('/versioned', 'a').set('v', '2').expect(200);
    await t.get('/versioned', 'a').set('v', '1').expect(404);
  });

  it("is not taken from another request in whose async context the app's middleware carries on", async () => {
    let borrowed;
    @Module({})
    class Pooling {
      configure(consumer) {
        consumer.apply((_req, _res, next) => (borrowed ? borrowed.runInAsyncScope(next) : next())).forRoutes(Routes);
      }
    }
    const t = await start({ platform, imports: [Pooling] });
    const [entered, release] = [latch(), latch()];
    t.gate.before(async () => {
      if (borrowed) return null;
      borrowed = new AsyncResource('pool');
      entered.open();
      return release.opened;
    });
    const first = t.get('/authorize', 'a').then(({ status }) => status);
    await entered.opened;
    await t.get('/authorize', 'b').expect(403);
    release.open();
    expect(await first).toBe(200);
  });

  it('is at hand in Nest middleware', async () => {
    const seen: unknown[] = [];
    @Module({})
    class Logging {
      configure(consumer) {
        consumer
          .apply(async (_req, _res, next) => void (seen.push((await t.authz.currentUser())?.id), next()))
          .forRoutes(Routes);
      }
    }
    const t = await start({ platform, imports: [Logging] });
    await expectStatuses(t, '/rule', { a: 200, guest: 401 });
    expect(seen).toEqual(['a', undefined]);
  });

  it('is gone for work that outlives the request', async () => {
    const t = await start({ platform });
    await t.get('/leave', 'a').expect(200);
    t.app.get(Routes).answered.open();
    expect(await t.app.get(Routes).late).toBeNull();
  });

  it("sees the request's own writes", async () => {
    await (await start({ platform })).get('/revoke', 'a').expect(200, [true, false]);
  });

  it('comes from resolveUser, which is told the handler and may call the library', async () => {
    const resolveUser = jest.fn(async (context: any) => {
      await t.authz.groups.create('seen');
      return Reflect.getMetadata('realm', context.getHandler()) ?? false;
    });
    const t = await start({ platform, authz: { resolveUser } });
    await t.get('/authorize').expect(200);
    await t.get('/rule', 'a').expect(401);
    expect(resolveUser).toHaveBeenCalledTimes(2);
  });

  it.each([null, undefined, false])('is a guest when resolveUser gives %s, whoever is on the request', async (user) => {
    const t = await start({ platform, authz: { resolveUser: () => user } });
    await t.get('/rule', 'a').expect(401, UNAUTHORIZED);
    await t.post('/who', 'a').send({ wait: 0 }).expect(201, { id: null, allowed: false });
  });

  it.each([{}, { id: '' }, true, ''])('is an error, not a guest, when it is %j', async (user) => {
    const t = await start({ platform, authz: { resolveUser: () => user } });
    await expectStatuses(t, '/rule', { a: 500 });
  });

  it('is left out by requestContext: false, where decorators still work', async () => {
    const t = await start({ platform, authz: { requestContext: false } });
    await expectStatuses(t, '/rule', { a: 200, b: 403, guest: 401 });
    await expectStatuses(t, '/authorize', { a: 500 });
    await expectError(t.gate.allows('p.a'), 'no_request_context', 'The Gate', '"requestContext"', 'gate.forUser(user)');
    await expectError(t.authz.currentUser(), 'no_request_context', '"requestContext"');
    expect(await t.gate.forUser('a').allows('p.a')).toBe(true);
  });
});

it.each(ENGINES)('a request makes one query on %s, however many checks it runs', async (engine) => {
  const t = await start({ database: await temporaryDatabase(engine) });
  for (const round of range(2)) {
    t.queries.length = 0;
    await t.get('/many', 'moda').expect(200, [true, true]);
    expect([round, t.queries.length]).toEqual([round, 1]);
  }
});
