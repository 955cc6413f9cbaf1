import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { AuthzService } from 'nestjs-authz';
import { createDatabase, ENGINES, range } from '../support/app.js';
import { PASSWORD, startBlog } from '../support/blog.js';

describe.each(ENGINES)("the sample app's folders on %s", (engine) => {
  let database, blog, member, sport, third, editor;
  const create = async (name, client = member) =>
    (await client.post('/folders').type('form').send({ name, section: 'sport' }).expect(303)).headers.location;
  const share = (client, folder, name, role) =>
    client
      .post(`${folder}/shares`)
      .type('form')
      .send({ email: `${name}@example.com`, role });
  const found = async (client, path, pattern) => (await client.get(path).expect(200)).text.match(pattern) ?? [];
  const headings = (client, path) => found(client, path, /[^>]+(?=<\/h2>)/g);
  const people = (folder) => found(member, folder, /(?<=<li>)[^<]+/g);
  const addDraft = async (folder, title) => {
    await member.post(`${folder}/write`).send({ title, body: 'b' }).expect(303);
    return `/posts/${(await member.get('/posts')).body[0].id}`;
  };

  beforeAll(async () => {
    database = await createDatabase(engine);
    blog = await startBlog(database, { REDIS_URL: '' });
    await blog.as().post('/auth/register').send({ email: 'third@example.com', password: PASSWORD }).expect(201);
    [member, sport, third, editor] = await Promise.all(['member', 'sport', 'third', 'editor'].map(blog.signedIn));
  });
  afterAll(async () => {
    await blog?.app.close();
    await database?.drop();
  });

  it('shows a folder and its drafts to those it is shared with, until the share ends', async () => {
    const folder = await create('<Cup>');
    const draft = await addDraft(folder, 'Final');
    await blog.as().get('/folders').expect(401);
    for (const path of [folder, draft]) await third.get(path).expect(404);

    await share(member, folder, 'third', 'reader').expect(303).expect('location', folder);
    expect([
      await headings(third, '/folders/shared'),
      await headings(third, '/folders'),
      await headings(member, '/folders/shared'),
      await headings(third, folder),
      await found(third, folder, /member@|<dialog/g),
    ]).toEqual([['&lt;Cup&gt;'], [], [], ['Final'], []]);
    await third.get(draft).expect(200);
    await third.get(`${folder}?section=news`).expect(404);
    await third.patch(draft).send({ title: 'c' }).expect(403);
    await third.post(`${folder}/write`).send({ title: 'a', body: 'b' }).expect(403);
    await share(third, folder, 'sport', 'reader').expect(403);

    await share(member, folder, 'third', 'none').expect(303);
    for (const path of [folder, draft]) await third.get(path).expect(404);
  });

  it("lets a writer edit a draft, but not delete it, see the editors' note or edit it once published", async () => {
    const folder = await create('League');
    const draft = await addDraft(folder, 'Table');
    await share(member, folder, 'third', 'writer').expect(303);
    await editor.patch(draft).send({ note: 'Check it.' }).expect(200);
    await third.get(`${folder}/write`).expect(200, /<option>sport<\/option><\/select>/);
    await third
      .patch(draft)
      .send({ title: 'c' })
      .expect(200, /^(?!.*Check it)/);
    await third.delete(draft).expect(403);
    await editor.post(`${draft}/publish`).expect(200);
    await third.patch(draft).send({ title: 'd' }).expect(403);
  });

  it('lets a writer share, but neither make an owner nor remove one', async () => {
    const folder = await create('Transfers');
    await share(member, folder, 'third', 'writer').expect(303);
    await share(third, folder, 'sport', 'writer').expect(303);
    await share(third, folder, 'sport', 'reader').expect(303);
    await share(third, folder, 'sport', 'owner').expect(403, /folders.delete/);
    await share(third, folder, 'member', 'none').expect(403, /folders.delete/);
    await share(member, folder, 'member', 'none').expect(400);
    await share(member, folder, 'nobody', 'reader').expect(400);
    await share(member, folder, 'sport', 'admin').expect(400);
    expect(await people(folder)).toEqual([
      'sport@example.com: reader',
      'member@example.com: owner',
      'third@example.com: writer',
    ]);
  });

  it('pages and counts only what is shared', async () => {
    const names = range(12).map((at) => `Week ${10 + at}`);
    for (const name of names) {
      const folder = await create(name, sport);
      if (name !== 'Week 13') await share(sport, folder, 'editor', 'reader').expect(303);
    }
    const pages = [await headings(editor, '/folders/shared'), await headings(editor, '/folders/shared?page=2')];
    expect(pages).toEqual([names.slice(0, 11).filter((name) => name !== 'Week 13'), ['Week 21']]);
    expect(await found(editor, '/folders/shared', /\d+ in all|Previous|Next/g)).toEqual(['11 in all', 'Next']);
    await editor.get('/folders/shared?page=0').expect(400);
  });

  it('ends the shares of a deleted folder, and leaves its drafts to their authors', async () => {
    const folder = await create('Old');
    const draft = await addDraft(folder, 'Kept');
    await share(member, folder, 'third', 'writer').expect(303);
    await third.post(`${folder}/delete`).expect(403);
    await member.post(`${folder}/delete`).expect(303);
    await third.get(draft).expect(404);
    await member.get(draft).expect(200);
    expect(await blog.app.get(AuthzService).shares.purge()).toBe(0);
  });
});
