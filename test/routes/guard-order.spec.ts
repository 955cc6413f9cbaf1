import { describe, expect, it, jest } from '@jest/globals';
import { Controller, Get, Injectable, Module, UseGuards } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { JwtService } from '@nestjs/jwt';
import { AuthGuard, PassportStrategy } from '@nestjs/passport';
import { AuthzGuard, Policy, RequirePermission } from 'nestjs-authz';
import { ExtractJwt, Strategy } from 'passport-jwt';
import { boot, PLATFORMS } from '../support/app.js';
import { expectStatuses, PEOPLE } from '../support/http.js';

const secret = 'only for this test';
const Jwt = AuthGuard('jwt');

@Injectable()
class JwtStrategy extends PassportStrategy(Strategy) {
  constructor() {
    super({ jwtFromRequest: ExtractJwt.fromAuthHeaderAsBearerToken(), secretOrKey: secret });
  }

  validate(payload) {
    return payload;
  }
}

@Controller()
class OnMethods {
  @Get('above') @UseGuards(Jwt) @Policy('p.a') above() {}
  @Get('below') @Policy('p.a') @UseGuards(Jwt) below() {}
  @Get('between') @Policy('p.a') @UseGuards(Jwt) @RequirePermission('p.a') between() {}
  @Get('named') @UseGuards(AuthzGuard, Jwt) @Policy('p.a') named() {}
}

@Controller('rule-on-class')
@Policy('p.a')
class RuleOnClass {
  @Get() @UseGuards(Jwt) get() {}
}

@Controller('both-on-class')
@UseGuards(Jwt)
@Policy('p.a')
class BothOnClass {
  @Get() get() {}
}

@Controller('inherited')
class Inherited extends BothOnClass {}

@Controller('bare')
class Bare {
  @Get() @Policy('p.a') get() {}
}

@Module({ controllers: [OnMethods, RuleOnClass, BothOnClass, Inherited] })
class Feature {}

async function expectOrderless(setup, paths) {
  const t = await boot({ ...setup, providers: [JwtStrategy, ...(setup.providers ?? [])] });
  await t.authz.definitions.apply(PEOPLE);
  const bearer = {
    get: (path, sub) =>
      t.get(path).set(sub ? { authorization: `Bearer ${new JwtService({ secret }).sign({ sub })}` } : {}),
  };
  const decided = jest.fn();
  t.gate.decisions$.subscribe(decided);
  for (const path of paths) await expectStatuses(bearer, path, { guest: 401, b: 403, a: 200 });
  // Once for each allowed request, and once for each denied one that a permission rule did not stop first.
  expect(decided).toHaveBeenCalledTimes(2 * paths.length - Number(paths.includes('/between')));
}

describe.each(PLATFORMS)('with Passport on %s, the guard runs once and last', (platform) => {
  it('wherever the decorators stand', () =>
    expectOrderless({ platform, imports: [Feature] }, [
      '/above',
      '/below',
      '/between',
      '/named',
      '/rule-on-class',
      '/both-on-class',
      '/inherited',
    ]));

  it('after a global guard', async () => {
    await expectOrderless({ platform, controllers: [Bare], providers: [{ provide: APP_GUARD, useClass: Jwt }] }, [
      '/bare',
    ]);
    await expectOrderless({ platform, controllers: [Bare], prepare: (app) => app.useGlobalGuards(new Jwt()) }, [
      '/bare',
    ]);
  });

  it('even when the app also made it global', () =>
    expectOrderless({ platform, imports: [Feature], providers: [{ provide: APP_GUARD, useClass: AuthzGuard }] }, [
      '/above',
    ]));
});

it("keeps the app's own subclass of AuthzGuard, and moves an instance of AuthzGuard itself", async () => {
  class Stricter extends AuthzGuard {
    override canActivate() {
      return false;
    }
  }
  @Controller()
  class Routes {
    @Get('stricter') @UseGuards(new Stricter(undefined)) @Policy('p.a') stricter() {}
    @Get('instance') @UseGuards(new AuthzGuard(undefined)) @Policy('p.a') instance() {}
  }
  const t = await boot({ controllers: [Routes] });
  await t.authz.definitions.apply(PEOPLE);
  await expectStatuses(t, '/stricter', { a: 403 });
  await expectStatuses(t, '/instance', { a: 200, b: 403 });
});
