import { expect } from '@jest/globals';
import { type ExecutionContext, Inject, Injectable, SetMetadata } from '@nestjs/common';
import { APP_GUARD, Reflector } from '@nestjs/core';
import { JwtService } from '@nestjs/jwt';
import { AuthGuard, PassportStrategy } from '@nestjs/passport';
import { ExtractJwt, Strategy } from 'passport-jwt';
import { BASE, bootPanel } from './panel.js';

const secret = 'a key for the tests';

export const jwtOf = (sub, claims = {}) => new JwtService({ secret }).sign({ sub, ...claims });

@Injectable()
export class JwtStrategy extends PassportStrategy(Strategy) {
  constructor() {
    super({ jwtFromRequest: ExtractJwt.fromAuthHeaderAsBearerToken(), secretOrKey: secret });
  }

  validate(claims) {
    return { id: claims.sub, ...claims };
  }
}

export const Public = () => SetMetadata('isPublic', true);

@Injectable()
class JwtAuthGuard extends AuthGuard('jwt') {
  constructor(@Inject(Reflector) private readonly reflector: Reflector) {
    super();
  }

  override canActivate(context: ExecutionContext) {
    return (
      this.reflector.getAllAndOverride('isPublic', [context.getHandler(), context.getClass()]) ||
      super.canActivate(context)
    );
  }
}

export const GLOBAL_JWT_GUARD = { provide: APP_GUARD, useClass: JwtAuthGuard };

export const cookieOf = (response) => response.headers['set-cookie'][0].split(';')[0];

/** An app that knows only Passport's bearer JWTs, with the steps of a sign-in as a browser takes them. */
export async function bootBearerApp({ panel, providers = [], base = BASE, ...setup }: any = {}) {
  const t = await bootPanel({
    signIn: (_request, _response, next) => next(),
    providers: [JwtStrategy, ...providers],
    panel: { guards: [AuthGuard('jwt')], signInLinks: true, ...panel },
    ...setup,
  });
  const ask = (token) => t.post(`${base}/sign-in-links`).set('authorization', `Bearer ${token}`);
  const link = async (token = jwtOf('root')) => (await ask(token).expect(201)).body.path;
  const post = (path, cookie = '', fields = {}) =>
    t.post(`${base}${path}`).set({ cookie, 'sec-fetch-site': 'same-origin' }).type('form').send(fields);
  const use = (link, cookie?) => post('/sign-in', cookie, { link });
  const session = async (token?) => cookieOf(await use(await link(token)).expect(303));
  const open = (cookie, path = '') => t.get(`${base}${path}`).set({ cookie, accept: 'text/html' });
  const status = async (cookie) => (await open(cookie)).status;
  const rows = () => t.dataSource.query('SELECT * FROM auth_panel_sessions');

  /** From the link to the sign-out. */
  async function expectToWork() {
    const path = await link();
    await t.get(path).expect(200, /Open the panel/);
    const cookie = cookieOf(await use(path).expect(303).expect('location', base));
    for (const page of ['', '/users/show?id=ann', '/explain?user=ann&permission=posts.edit', '/routes'])
      await open(cookie, page).expect(200, /Signed in as/);
    await post('/groups', cookie, { name: 'new' }).expect(303);
    expect((await t.authz.audit.list({ group: 'new' })).items).toMatchObject([{ actor: 'root' }]);
    const lost = await session(jwtOf('boss'));
    await (await t.authz.forUser('boss')).removeGroup('owner');
    await open(lost).expect(403, /no longer have access/);
    await post('/sign-out', cookie).expect(303).expect('location', `${base}/signed-out`);
    await open(cookie).expect(401, /Open the panel from your app/);
  }

  return { ...t, ask, link, form: post, use, session, open, status, rows, expectToWork };
}
