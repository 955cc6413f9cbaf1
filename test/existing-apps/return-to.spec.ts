import { get } from 'node:http';
import { describe, expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { GateService, RequirePermission } from 'nestjs-authz';
import { boot, expectError, PLATFORMS } from '../support/app.js';

@Controller()
class Routes {
  constructor(private readonly gate: GateService) {}

  @Get('service') service() {
    return this.gate.authorize('p.a');
  }
  @Get('*') @RequirePermission('p.a') any() {}
}

describe.each(PLATFORMS)('redirects.returnTo on %s', (platform) => {
  async function start(login) {
    const redirects = { login, returnTo: 'next', permissionDenied: '/no' };
    const { url } = await boot({ platform, controllers: [Routes], authz: { redirects } });
    // Node's own client, which sends a path as it is.
    return (path, more = {}) =>
      new Promise<any>((resolve) =>
        get(url, { path, headers: { accept: 'text/html', ...more } }, (response) =>
          resolve(response.resume().headers.location),
        ),
      );
  }

  it("carries a guest's path and query, and is added to nothing else", async () => {
    const ask = await start('/login');
    expect(await ask('/posts/1?tab=a&b=%20')).toBe('/login?next=%2Fposts%2F1%3Ftab%3Da%26b%3D%2520');
    expect(await ask('/service')).toBe('/login?next=%2Fservice');
    expect(await ask('/posts', { 'x-user': 'ann' })).toBe('/no');
    expect(await ask(`/posts?${'a'.repeat(2000)}`)).toBe('/login');
    expect(await ask('/login?next=%2F')).toBeUndefined();
  });

  it("keeps the login page's own query and fragment", async () => {
    const ask = await start('https://id.example.com/in?next=x&app=1#top');
    expect(await ask('/a')).toBe('https://id.example.com/in?app=1&next=%2Fa#top');
  });

  it('never names another origin', async () => {
    const ask = await start('/login');
    for (const path of [
      '//example.org/a',
      '/\\example.org/a',
      '/x/..//example.org/a',
      '/%2e//example.org/a',
      'http://example.org//example.org/a',
    ]) {
      const next = new URL(await ask(path, { host: 'example.org' }), 'http://own').searchParams.get('next');
      expect([path, next]).toEqual([path, '/example.org/a']);
    }
  });
});

it.each([
  [{ returnTo: 'next' }, '"redirects.login"'],
  [{ login: '/', returnTo: 'a&b' }, 'the name of a query parameter'],
])('the redirects %j stop the boot', (redirects, part) =>
  expectError(boot({ authz: { redirects } }), 'invalid_option', part),
);
