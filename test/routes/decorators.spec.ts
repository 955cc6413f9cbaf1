import { beforeEach, describe, expect, it, jest } from '@jest/globals';
import {
  applyDecorators,
  Catch,
  Controller,
  Get,
  HttpException,
  Injectable,
  Scope,
  ValidationPipe,
} from '@nestjs/common';
import {
  ActingUser,
  GateService,
  Policy,
  PolicyResponse,
  RequireAnyPermission,
  RequireGroup,
  RequirePermission,
  SkipAuthz,
} from 'nestjs-authz';
import { type App, boot, expectError, PLATFORMS } from '../support/app.js';
import { expectStatuses, forbidden, PEOPLE, UNAUTHORIZED } from '../support/http.js';

@Injectable()
class Abilities {
  constructor(gate: GateService) {
    gate.define('anyone', () => true);
    gate.define('closed', () => PolicyResponse.deny('Closed on Sundays.'));
    gate.define('broken', () => Promise.reject(new Error('secret detail')));
  }
}

/** As tracing decorators do: it replaces the function and copies nothing. */
const Wrapped = () => (_target, _key, descriptor) => {
  const inner = descriptor.value;
  descriptor.value = function (...args) {
    return inner.apply(this, args);
  };
};

@Controller()
class Routes {
  @Get('open') open() {}
  @Get('all') @RequirePermission('p.a', 'P.B') all() {}
  @Get('any') @RequireAnyPermission('p.a', 'p.b') any() {}
  @Get('group') @RequireGroup('admin', 'Mod') group() {}
  @Get('abilities') @Policy('p.a', 'p.b') abilities() {}
  @Get('stacked') @RequirePermission('p.a') @RequirePermission('p.b') stacked() {}
  @Get('composed') @applyDecorators(RequireGroup('mod'), Policy('p.a')) composed() {}
  @Get('wrapped') @Wrapped() @RequirePermission('p.a') wrapped() {}
  @Get('anyone') @Policy('anyone') anyone() {}
  @Get('closed') @Policy('closed') closed() {}
  @Get('broken') @Policy('broken') broken() {}
  @Get('me') me(@ActingUser() user) {
    return { user };
  }
}

@Controller('base')
@RequireGroup('mod')
class Base {
  @Get('plain') plain() {}
  @Get('both') @RequirePermission('p.a') both() {}
  @Get('skipped') @SkipAuthz() skipped() {}
  @Get('replaced') @RequirePermission('p.a') replaced() {}
  @Get('dropped') @RequirePermission('p.a') dropped() {}
}

@Controller('sub')
class Sub extends Base {
  @Get('replaced') @SkipAuthz() override replaced() {}
  override dropped() {}
}

@Controller('skip')
@SkipAuthz()
class Skipped {
  @Get('plain') plain() {}
  @Get('own') @RequirePermission('p.a') own() {}
}

@Controller('strict')
@RequirePermission('p.b')
class Strict extends Skipped {}

@Controller({ path: 'scoped', scope: Scope.REQUEST })
class Scoped {
  @Get() @RequirePermission('p.a') get() {}
}

@Controller('mixed')
class Mixed {}
Object.defineProperty(Mixed.prototype, 'all', Object.getOwnPropertyDescriptor(Routes.prototype, 'all')!);

@Catch(HttpException)
class Recorder {
  statuses: number[] = [];

  catch(exception, host) {
    this.statuses.push(exception.getStatus());
    host.switchToHttp().getResponse().status(418).send();
  }
}

describe.each(PLATFORMS)('decorators on %s', (platform) => {
  let t: App;
  const start = async (prepare?) => {
    t = await boot({
      platform,
      prepare,
      controllers: [Routes, Base, Sub, Skipped, Strict, Scoped, Mixed],
      providers: [Abilities],
    });
    await t.authz.definitions.apply(PEOPLE);
  };

  beforeEach(() => start());

  it.each([
    ['/open', { guest: 200 }],
    ['/all', { guest: 401, a: 403, b: 403, ab: 200 }],
    ['/any', { guest: 401, mod: 403, a: 200, b: 200 }],
    ['/group', { guest: 401, ab: 403, mod: 200 }],
    ['/abilities', { guest: 401, a: 403, b: 403, ab: 200 }],
    ['/stacked', { a: 403, b: 403, ab: 200 }],
    ['/composed', { a: 403, mod: 403, moda: 200 }],
    ['/wrapped', { guest: 401, b: 403, a: 200 }],
    ['/anyone', { guest: 200, a: 200 }],
    ['/base/plain', { a: 403, mod: 200 }],
    ['/base/both', { a: 403, mod: 403, moda: 200 }],
    ['/base/skipped', { guest: 200 }],
    ['/sub/both', { a: 403, mod: 403, moda: 200 }],
    ['/sub/skipped', { guest: 401, mod: 200 }],
    ['/sub/replaced', { mod: 403, a: 200 }],
    ['/sub/dropped', { moda: 404 }],
    ['/skip/plain', { guest: 200 }],
    ['/skip/own', { b: 403, a: 200 }],
    ['/strict/plain', { a: 403, b: 200 }],
    ['/scoped', { b: 403, a: 200 }],
    ['/mixed/all', { a: 403, ab: 200 }],
  ])('%s answers %j', (path, statuses) => expectStatuses(t, path, statuses));

  it('denies in JSON that names no permission', async () => {
    await t
      .get('/all', 'a')
      .set('accept', 'text/html')
      .expect('content-type', /json/)
      .expect(403, forbidden('permission_denied'));
    await t.get('/any', 'mod').expect(403, forbidden('permission_denied'));
    await t.get('/group', 'a').expect(403, forbidden('group_denied'));
    await t.get('/abilities', 'a').expect(403, forbidden('policy_denied'));
    await t.get('/closed', 'a').expect(403, forbidden('policy_denied', 'Closed on Sundays.'));
    await t.get('/closed').expect(401, UNAUTHORIZED);
  });

  it('answers 500 when a rule throws', () =>
    t.get('/broken', 'a').expect(500, { statusCode: 500, message: 'Internal server error' }));

  it('answers 503 when grants cannot be read, and logs why', async () => {
    await t.dataSource.query('DROP TABLE auth_groups_users');
    for (const path of ['/all', '/anyone', '/me']) {
      expect((await t.get(path, 'ab').expect(503)).body).toMatchObject({ errorCode: 'authz_unavailable' });
    }
    expect(t.logs.at(-1)).toContain('no such table');
    await t.get('/open', 'ab').expect(200);
  });

  it("shows every denial to the app's filters", async () => {
    const filter = new Recorder();
    await start((app) => app.useGlobalFilters(filter));
    await t.get('/all').expect(418);
    await t.get('/all', 'a').expect(418);
    jest.spyOn(t.repository, 'loadGrants').mockRejectedValue(new Error('down'));
    await t.get('/all', 'a').expect(418);
    expect(filter.statuses).toEqual([401, 403, 503]);
  });

  it('hands over the acting user, or null', async () => {
    await start((app) => app.useGlobalPipes(new ValidationPipe({ transform: true, whitelist: true })));
    await t.get('/me', 'a').expect(200, { user: { id: 'a', groups: [], permissions: ['p.a'] } });
    await t.get('/me').expect(200, { user: null });
  });
});

describe('a malformed decorator throws when the class loads', () => {
  const loose: any = { Policy, RequirePermission };

  it.each([
    [() => RequirePermission(), 'invalid_argument'],
    [() => RequireAnyPermission(), 'invalid_argument'],
    [() => RequireGroup(), 'invalid_argument'],
    [() => Policy(), 'invalid_argument'],
    [() => Policy({ resource: Routes }), 'invalid_argument'],
    [() => RequirePermission('admin'), 'invalid_name'],
    [() => loose.RequirePermission(['a.b']), 'invalid_name'],
    [() => RequireGroup(''), 'invalid_name'],
    [() => loose.Policy('update', undefined), 'invalid_argument'],
    [() => loose.Policy('update', { resource: undefined }), 'invalid_argument'],
    [() => loose.Policy('update', { resource: Routes, parm: 'id' }), 'invalid_argument'],
    [() => Policy('update', { resource: Routes, param: undefined }), 'invalid_argument'],
    [() => Policy('update', { resource: Routes, resolve: () => 1 }), 'invalid_argument'],
    [() => loose.Policy('update', { resolve: 'id' }), 'invalid_argument'],
    [() => applyDecorators(SkipAuthz(), RequireGroup('a'))(class {}), 'invalid_route'],
    [() => applyDecorators(RequireGroup('a'), SkipAuthz())({}, 'method', { value() {} }), 'invalid_route'],
    [() => loose.RequirePermission('a.b')({}, 'property'), 'invalid_route'],
  ])('%s', (load, code) => expectError(load, code));
});
