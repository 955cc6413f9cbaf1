import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { AuthzService } from 'nestjs-authz';
import { tour } from '../../sample-app/src/demo/tour.js';
import { createDatabase, ENGINES, REDIS_URL } from '../support/app.js';
import { PASSWORD, startBlog } from '../support/blog.js';
import { forbidden, NOT_FOUND } from '../support/http.js';

const SETUPS = [['sqlite', 'off'], ...ENGINES.map((engine) => [engine, 'on'])];

describe.each(SETUPS)('the sample app on %s with the cache %s', (engine, cache) => {
  const env = {
    AUTHZ_CACHE: cache,
    REDIS_URL: engine === 'sqlite' ? '' : (REDIS_URL ?? ''),
    REDIS_PREFIX: 'authz-test',
  };
  let database, blog, guest, admin, editor, sport, member;
  const titles = async (client, query = '') =>
    (await client.get(`/posts${query}`).expect(200)).body.map(({ title }) => title);

  beforeAll(async () => {
    database = await createDatabase(engine);
    blog = await startBlog(database, env);
    guest = blog.as();
    [admin, editor, sport, member] = await Promise.all(['admin', 'editor', 'sport', 'member'].map(blog.signedIn));
  });
  afterAll(async () => {
    await blog?.app.close();
    await database?.drop();
  });

  it('lists for each reader the posts that they can open', async () => {
    expect(await titles(guest)).toEqual(['Welcome']);
    expect(await titles(member)).toEqual(['Match report', 'Welcome']);
    expect(await titles(sport)).toEqual(['Welcome']);
    expect(await titles(sport, '?section=sport')).toEqual(['Match report']);
    expect(await titles(guest, '?section=sport')).toEqual([]);
    expect(await titles(editor)).toEqual(['Plans for spring', 'Match report', 'Welcome']);
    for (const path of ['/posts/3', '/posts/3?section=sport', '/posts/99', '/posts/1x'])
      await sport.get(path).expect(404, NOT_FOUND);
  });

  it('does what it prints', async () => {
    const commands = tour(blog.url, blog.password).match(/^ {2}(curl|\w+=).*/gm)!;
    const { stdout } = await promisify(execFile)('sh', ['-ec', commands.join('\n')], {
      env: { PATH: process.env.PATH },
    });
    expect(stdout.match(/\d{3}$/gm)).toEqual(commands.join('\n').match(/(?<=# )\d{3}$/gm));
  });

  it('lets an author edit, and only an editor publish', async () => {
    await guest.post('/posts').send({ title: 'a', body: 'b' }).expect(401);
    const { body: post } = await member
      .post('/posts')
      .send({ title: 'a', body: 'b', published: true, authorId: 1 })
      .expect(201);
    expect(post).toMatchObject({ published: false, authorId: 4 });
    await member
      .patch(`/posts/${post.id}`)
      .send({ title: 'c' })
      .expect(200, { ...post, title: 'c' });
    await member
      .patch('/posts/1')
      .send({ title: 'c' })
      .expect(403, forbidden('policy_denied', 'Only its author or an editor can change this post.'));
    await member.post(`/posts/${post.id}/publish`).expect(403);
    await editor.post(`/posts/${post.id}/publish`).expect(200);
    await editor.delete(`/posts/${post.id}`).expect(204);
  });

  it("shows the editors' note only to them and the author, and lets only them write it", async () => {
    const { body: draft } = await member.post('/posts').send({ title: 'a', body: 'b' }).expect(201);
    const [path, note] = [`/posts/${draft.id}`, 'Check the score.'];
    await editor.post(`${path}/publish`).expect(200);
    const post = { ...draft, published: true, note };
    await editor.patch(path).send({ note }).expect(200, post);
    await member
      .patch(path)
      .send({ title: 'c', note })
      .expect(403, forbidden('policy_denied', 'You are not allowed to change "note".'));
    await editor.patch(path).send({ note, authorId: 1, section: 'sport' }).expect(200, post);

    for (const [client, seen] of [
      [member, note],
      [editor, note],
      [sport, undefined],
      [guest, undefined],
    ]) {
      const [one, list, page] = [await client.get(path), await client.get('/posts'), await client.get('/')];
      const expected = { ...post, note: seen };
      expect([one.body, list.body[0], page.text.includes(note)]).toEqual([expected, expected, seen === note]);
    }
    await member.delete(path).expect(204);
  });

  it('registers into the default group, once for each address', async () => {
    const credentials = { email: 'New@example.com', password: PASSWORD };
    const { body } = await guest.post('/auth/register').send(credentials).expect(201);
    expect((await blog.as(body.accessToken).get('/me')).body).toMatchObject({
      email: 'new@example.com',
      groups: ['member'],
    });
    await guest.post('/auth/register').send(credentials).expect(409);
    await guest
      .post('/auth/login')
      .send({ ...credentials, password: 'not the password' })
      .expect(401);
    await blog.as('forged').get('/posts').expect(401);
  });

  it('lets an admin lend a group and take it back', async () => {
    await editor.post('/access/users/4/groups').send({ group: 'admin' }).expect(403, forbidden('group_denied'));
    await admin.post('/access/users/1/groups').send({ group: 'editor' }).expect(403);
    await admin
      .post('/access/users/4/groups')
      .send({ group: 'editr' })
      .expect(
        403,
        forbidden(
          'group_denied',
          'You cannot give, take or change the group "editr", because you are not in it and do not have "*".',
        ),
      );
    await admin
      .post('/access/users/4/groups')
      .send({ group: 'editor', section: 'news', expiresAt: '2130-01-01T00:00:00Z' })
      .expect(201);
    await member.get('/posts/3?section=news').expect(200);
    expect((await admin.get('/access/holders/posts.publish')).body.total).toBe(4);
    await admin.delete('/access/users/4/groups/editor?section=news').expect(204);
    await member.get('/posts/3?section=news').expect(404);
    expect((await admin.get('/access/audit')).body.items[0]).toMatchObject({
      action: 'user.group_removed',
      actor: '1',
      userId: '4',
      tenant: 'news',
    });
  });

  it("answers a client's mistake with 400 or 409", async () => {
    await admin
      .post('/access/users/4/groups')
      .send({ group: 'editor!' })
      .expect(400, /invalid_name/);
    await admin.delete('/access/users/4/groups/member?section=news').expect(409, /held_globally/);
    await member.get('/me/can/posts..edit').expect(400, /invalid_name/);
  });

  it('keeps the admin of a section inside it', async () => {
    const outside = forbidden('permission_denied', 'You act in tenant "sport", and cannot change anything outside it.');
    await admin.post('/access/users/3/groups').send({ group: 'admin', section: 'sport' }).expect(201);
    for (const section of [undefined, null, 'news'])
      await sport.post('/access/users/4/groups?section=sport').send({ group: 'admin', section }).expect(403, outside);
    await sport.delete('/access/users/1/groups/admin').expect(403, forbidden('group_denied'));
    await sport.delete('/access/users/1/groups/admin?section=sport').expect(409, /held_globally/);
    await sport.get('/access/holders/posts.publish?section=sport').expect(403, forbidden('group_denied'));
    await sport.get('/admin/auth?section=sport').expect(403);
    for (const query of ['', '?section=news'])
      expect((await member.get(`/me${query}`)).body.groups).toEqual(['member']);

    await sport.post('/access/users/4/groups?section=sport').send({ group: 'editor', section: 'sport' }).expect(201);
    await sport.delete('/access/users/4/groups/editor?section=sport').expect(204);
    const { items } = (await sport.get('/access/audit?section=sport').expect(200)).body;
    expect([items[0].actor, ...new Set(items.map(({ tenant }) => tenant))]).toEqual(['3', 'sport']);
    await admin.delete('/access/users/3/groups/admin?section=sport').expect(204);
  });

  it('lets no admin give for longer, or take more, than they have', async () => {
    const authz = blog.app.get(AuthzService);
    const lent = { group: 'admin', expiresAt: '2130-01-01T00:00:00Z' };
    await admin.post('/access/users/2/groups').send(lent).expect(201);
    await editor
      .post('/access/users/4/groups')
      .send({ group: 'admin' })
      .expect(403, /for longer than you/);
    await admin.delete('/access/users/2/groups/admin').expect(204);

    await authz.definitions.apply({ groups: { root: { permissions: ['*'] } }, users: { 4: { groups: ['root'] } } });
    await admin
      .post('/access/users/2/groups')
      .send({ group: 'root' })
      .expect(403, /you do not have it yourself/);
    await admin.delete('/access/users/4/groups/root').expect(403, /you do not have it yourself/);
    await authz.groups.delete('root');
  });

  it('shows each reader the buttons that they may use, and redirects the others', async () => {
    const buttons = async (client) => [
      ...new Set(
        (await client.get('/').expect(200)).text.match(/(?<=>)(Write|Access control|Edit|Publish|Sign in)(?=<)/g),
      ),
    ];
    expect([await buttons(guest), await buttons(sport), await buttons(admin)]).toEqual([
      ['Sign in'],
      ['Write'],
      ['Write', 'Access control', 'Edit', 'Publish'],
    ]);
    await guest.get('/write').accept('html').expect(302).expect('location', '/login');
    await member.get('/write/1').accept('html').expect(302).expect('location', '/denied');
    await member.get('/admin/auth').accept('html').expect(302).expect('location', '/denied');
    await admin.get('/admin/auth/users?q=SPORT').expect(200, /sport@example.com/);
  });

  it('serves its API docs, with what each operation needs', async () => {
    const { paths } = (await guest.get('/docs-json').expect(200)).body;
    expect([paths['/posts'].post.responses[403].description, paths['/posts'].get.responses[403]]).toEqual([
      expect.stringContaining('posts.create'),
      undefined,
    ]);
  });

  it('signs a browser in with a cookie that other sites cannot use', async () => {
    const browser = blog.as();
    await browser
      .post('/login')
      .type('form')
      .send({ email: 'member@example.com', password: 'not the password' })
      .expect('location', /failed/);
    await browser
      .post('/login')
      .type('form')
      .send({ email: 'member@example.com', password: PASSWORD })
      .expect('location', '/');
    await browser.get('/write').expect(200);
    await browser.post('/write').set('sec-fetch-site', 'same-site').send({ title: 'a', body: 'b' }).expect(401);
    await browser.post('/logout').expect(303);
    await browser.get('/write').expect(401);
    await guest.get('/').set('cookie', 'blog_session=stale').expect(200);
  });

  it('refreshes a session once for each token, and signs out', async () => {
    const refresh = ({ refreshToken }) => guest.post('/auth/refresh').send({ refreshToken });
    const [first, other] = [await blog.logIn('member'), await blog.logIn('member')];
    const { body: second } = await refresh(first).expect(200);
    await blog.as(second.accessToken).get('/me').expect(200);
    await refresh(first).expect(401);
    await refresh(second).expect(401);
    const { body: next } = await refresh(other).expect(200);
    await guest.post('/auth/logout').send(next).expect(204);
    await refresh(next).expect(401);
  });

  it('lets a user create, list and revoke API tokens, and no token mint a wider one', async () => {
    const expiresAt = '2130-01-01T00:00:00.000Z';
    const { body: issued } = await editor
      .post('/tokens')
      .send({ name: 'bot', scopes: ['tokens', 'posts:write'], expiresAt })
      .expect(201);
    const bot = blog.as(issued.secret);
    await bot.post('/posts').send({ title: 'a', body: 'b' }).expect(201);
    await bot.post('/posts/3/publish').expect(403, /scope_denied/);
    for (const scopes of [['*'], ['tokens', 'posts:publish']])
      await bot.post('/tokens').send({ name: 'wider', scopes }).expect(403);
    await bot.post('/tokens').send({ name: 'wider' }).expect(400);
    await bot
      .post('/tokens')
      .send({ name: 'child', scopes: ['posts:write'] })
      .expect(201);
    expect((await editor.get('/tokens')).body).toMatchObject([{ name: 'child', expiresAt }, { name: 'bot' }]);
    await member.get('/tokens').expect(200, /^(?!.*bot)/);
    await member.delete(`/tokens/${issued.token.id}`).expect(404);
    await editor.delete(`/tokens/${issued.token.id}`).expect(204);
    await bot.get('/tokens').expect(401);
  });

  it('does not undo a change when it starts again', async () => {
    const authz = blog.app.get(AuthzService);
    await authz.groups.delete('editor');
    await authz.groups.syncPermissions('member', []);
    const before = await authz.definitions.export();
    await blog.app.close();
    blog = await startBlog(database, env);
    expect([blog.password, await blog.app.get(AuthzService).definitions.export()]).toEqual([undefined, before]);
  });
});
