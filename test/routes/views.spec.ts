import { describe, it } from '@jest/globals';
import { Controller, Get, Injectable, Render, UseGuards } from '@nestjs/common';
import ejs from 'ejs';
import { boot, PLATFORMS } from '../support/app.js';
import { PEOPLE } from '../support/http.js';

@Injectable()
class SignInAsMod {
  canActivate(context) {
    return Boolean((context.switchToHttp().getRequest().user = { id: 'mod' }));
  }
}

@Controller()
class Pages {
  @Get() @Render('checks.ejs') open() {
    return { asked: 'p.a' };
  }
  @Get('guarded') @Render('checks.ejs') @UseGuards(SignInAsMod) guarded() {
    return { asked: 'p.a' };
  }
  @Get('malformed') @Render('checks.ejs') malformed() {
    return { asked: 'nodot' };
  }
}

describe.each(PLATFORMS)('templates on %s', (platform) => {
  it('get authz.can() and authz.inGroup(), false for guests', async () => {
    const folder = 'test/routes/views';
    const prepare = async (app) =>
      platform === 'fastify'
        ? app.register((await import('@fastify/view')).default, { engine: { ejs }, root: folder })
        : app.setBaseViewsDir(folder).engine('ejs', (...args) => ejs.renderFile(...args));
    const t = await boot({ platform, prepare, controllers: [Pages] });
    await t.authz.definitions.apply(PEOPLE);
    await t.get('/', 'a').expect(200, 'true true false\n');
    await t.get('/guarded').expect(200, 'false false true\n');
    await t.get('/').expect(200, 'false false false\n');
    await t.get('/malformed').expect(500);
  });
});
