import { readFileSync } from 'node:fs';
import { runInNewContext } from 'node:vm';
import { describe, it } from '@jest/globals';
import { Controller, Get, Injectable, UseGuards } from '@nestjs/common';
import { JwtService } from '@nestjs/jwt';
import { AuthGuard, PassportStrategy } from '@nestjs/passport';
import { RequirePermission } from 'nestjs-authz';
import { ExtractJwt, Strategy } from 'passport-jwt';
import { boot } from '../support/app.js';

const secret = 'a secret for this test';

@Injectable()
class JwtStrategy extends PassportStrategy(Strategy) {
  constructor() {
    super({ jwtFromRequest: ExtractJwt.fromAuthHeaderAsBearerToken(), secretOrKey: secret });
  }

  validate = (claims) => claims;
}

@Controller()
@UseGuards(AuthGuard('jwt'))
class Routes {
  @Get(['posts', ':tenant/posts']) @RequirePermission('posts.edit') posts() {}
}

/** The options that the manual shows under this heading. */
function optionsUnder(heading) {
  const section = readFileSync('docs/existing-roles.md', 'utf8').split(`# ${heading}\n`)[1];
  return {
    ...runInNewContext(/```ts\n(.*?)```/s.exec(section)![1], { AuthzModule: { forRoot: (options) => options } }),
  };
}

async function start(heading) {
  const t = await boot({
    controllers: [Routes],
    providers: [JwtStrategy],
    authz: { ...optionsUnder(heading), cache: { enabled: true } },
  });
  await t.authz.definitions.apply({
    groups: {
      editor: { permissions: ['posts.edit'] },
      '/newsroom/r&d': { includes: ['editor'] },
      '5f0c1c0e-7a1b-4c55-9d0e-2b6f1f3a8c11': { includes: ['editor'] },
    },
  });
  const ask = (claims, path = '/posts') =>
    t.get(path).auth(new JwtService({ secret }).sign(claims), { type: 'bearer' });
  return { ...t, ask };
}

describe("the manual's resolveGroups", () => {
  it('reads the realm roles, client roles and groups of Keycloak', async () => {
    const t = await start('Keycloak');
    const token = {
      iss: 'https://id.example.com/realms/shop',
      sub: 'f47ac10b-58cc-4372-a567-0e02b2c3d479',
      typ: 'Bearer',
      azp: 'web',
      realm_access: { roles: ['offline_access', 'default-roles-shop', 'uma_authorization'] },
      resource_access: { account: { roles: ['manage-account', 'editor'] } },
    };
    await t.ask({ ...token, realm_access: { roles: ['offline_access', 'editor'] } }).expect(200);
    await t.ask({ ...token, resource_access: { 'my-api': { roles: ['editor'] } } }).expect(200);
    await t.ask({ ...token, groups: ['/Newsroom/R&D'] }).expect(200);
    await t.ask(token).expect(403);
    await t.ask({ sub: token.sub }).expect(403);
    await t.get('/posts').expect(401);
  });

  it('reads the namespaced claim of Auth0', async () => {
    const t = await start('Auth0');
    const token = {
      iss: 'https://shop.example.com/',
      sub: 'auth0|5f7c8ec7c33c6c004bbafe82',
      aud: ['https://api.example.com'],
      scope: 'openid profile',
    };
    await t.ask({ ...token, 'https://example.com/roles': ['Editor'] }).expect(200);
    await t.ask({ ...token, roles: ['editor'] }).expect(403);
  });

  it('reads the app roles and group ids of Entra, and gives nothing for an overage', async () => {
    const t = await start('Microsoft Entra ID');
    const token = {
      sub: 'AAAAAAAAAAAAAAAAAAAAAIkzqFVrSaSaFHy782bbtaQ',
      oid: '00000000-0000-0000-66f3-3332eca7ea81',
      tid: 'c1',
      ver: '2.0',
    };
    await t.ask({ ...token, roles: ['Editor'] }).expect(200);
    await t
      .ask({ ...token, groups: ['0a0a0a0a-0000-4000-8000-000000000000', '5F0C1C0E-7A1B-4C55-9D0E-2B6F1F3A8C11'] })
      .expect(200);
    await t
      .ask({
        ...token,
        _claim_names: { groups: 'src1' },
        _claim_sources: { src1: { endpoint: 'https://example.com' } },
      })
      .expect(403);
  });

  it("keeps a customer's claims to that customer's tenant", async () => {
    const t = await start("Customers' own identity providers");
    const token = { sub: 'ann', org_id: 'acme', roles: ['editor'] };
    await t.ask(token, '/acme/posts').expect(200);
    await t.ask(token, '/globex/posts').expect(403);
    await t.ask(token).expect(403);
    for (const path of ['/posts', '/acme/posts']) await t.ask({ sub: 'bob', roles: ['editor'] }, path).expect(403);
  });
});
