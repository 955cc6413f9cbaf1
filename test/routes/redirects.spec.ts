import { describe, expect, it } from '@jest/globals';
import { Catch, Controller, Delete, Get } from '@nestjs/common';
import { GateService, Policy, PolicyResponse, RequireGroup, RequirePermission } from 'nestjs-authz';
import { boot, PLATFORMS } from '../support/app.js';

const BROWSER = 'text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8';
const redirects = { permissionDenied: '/no-permission', groupDenied: '/no-group?why=1', login: '/login' };

@Controller()
class Routes {
  constructor(private readonly gate: GateService) {
    gate.define('hidden', () => PolicyResponse.denyAsNotFound());
  }

  @Get('permission') @RequirePermission('p.a') permission() {}
  @Delete('permission') @RequirePermission('p.a') remove() {}
  @Get(['group', 'no-group']) @RequireGroup('admin') group() {}
  @Get('policy') @Policy('p.a') policy() {}
  @Get('hidden') @Policy('hidden') hidden() {}
  @Get('service') async service() {
    await this.gate.authorize('p.a');
  }
  @Get('crash') crash() {
    throw new Error('boom');
  }
}

@Catch()
class CatchAll {
  catch(exception, host) {
    host.switchToHttp().getResponse().status(exception.getStatus()).send('filtered');
  }
}

describe.each(PLATFORMS)('redirects on %s', (platform) => {
  const start = (setup = {}) => boot({ platform, controllers: [Routes], authz: { redirects }, ...setup });
  const outcome = async (request, accept = BROWSER) => {
    const { status, headers } = await request.set('accept', accept);
    return [status, headers.location].join(' ').trim();
  };

  it.each([
    ['/permission', 1, '302 /no-permission'],
    ['/group', 1, '302 /no-group?why=1'],
    ['/policy', 1, '302 /no-permission'],
    ['/service', 1, '302 /no-permission'],
    ['/group', undefined, '302 /login'],
    ['/service', undefined, '302 /login'],
    ['/hidden', 1, '404'],
    ['/no-group', 1, '403'],
    ['/crash', 1, '500'],
  ])('a browser at %s as user %s gets %s', async (path, user, expected) => {
    expect(await outcome((await start()).get(path, user))).toBe(expected);
  });

  it('go only to a client that prefers HTML', async () => {
    const t = await start();
    for (const accept of [
      '*/*',
      '',
      'application/json',
      'application/json, text/html',
      'text/html;q=0.5, */*',
      'text/html;q=0',
      'text/html;q=x',
    ]) {
      expect([accept, await outcome(t.get('/service', 1), accept)]).toEqual([accept, '403']);
    }
    for (const accept of ['TEXT/HTML', '*/*, text/html', 'application/json;q=0.5, text/html']) {
      expect([accept, await outcome(t.get('/service', 1), accept)]).toEqual([accept, '302 /no-permission']);
    }
  });

  it('do not make a client repeat a DELETE', async () => {
    expect(await outcome((await start()).delete('/permission', 1))).toBe('303 /no-permission');
  });

  it('leave JSON where no address is set', async () => {
    const t = await start({ authz: { redirects: { permissionDenied: '/no' } } });
    expect([
      await outcome(t.get('/group', 1)),
      await outcome(t.get('/permission')),
      await outcome(t.get('/service')),
    ]).toEqual(['403', '401', '302 /no']);
  });

  it('work through a filter that catches everything, and without the request context', async () => {
    const t = await start({
      authz: { redirects, requestContext: false },
      prepare: (app) => app.useGlobalFilters(new CatchAll()),
    });
    await t.get('/permission', 1).set('accept', BROWSER).expect('location', '/no-permission').expect(302, 'filtered');
  });
});
