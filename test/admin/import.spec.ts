import { request as httpRequest } from 'node:http';
import { describe, expect, it } from '@jest/globals';
import { Controller, Post, Req } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { AuthzAdminModule } from 'nestjs-authz/admin';
import { inMemory } from 'nestjs-authz/testing';
import { FastifyUploads } from '../../lib/nest/fastify-uploads.js';
import { boot, ENGINES, PLATFORMS, range, temporaryDatabase } from '../support/app.js';
import { bootBearerApp } from '../support/bearer-app.js';
import { BASE, bootPanel, textOf, unescaped } from '../support/panel.js';

const PEOPLE = [
  { id: 'root', label: 'root@example.com' },
  { id: '007', label: 'james@example.com' },
  { id: '8', label: 'Twin' },
  { id: '9', label: 'twin' },
];
const userDirectory = {
  useValue: {
    find: async (ids) => PEOPLE.filter(({ id }) => ids.includes(id)),
    search: async ({ search }) => {
      const items = PEOPLE.filter(({ label }) => label.toLowerCase().includes(search));
      return { items, total: items.length };
    },
  },
};

async function started(setup = {}) {
  const t = await bootPanel(setup);
  const post = (path, user = 'root') => t.post(`${BASE}${path}`, user).set('sec-fetch-site', 'same-origin');
  const upload = (content, fields = {}) =>
    post('/import').field(fields).attach('file', Buffer.from(content), 'people.csv');
  const confirm = ({ text }) => {
    const inputs = [...text.matchAll(/<input type="hidden" name="(\w+)"(?: value(?:="([^"]*)")?)?/g)];
    return post('/import/apply').field(
      Object.fromEntries(inputs.map(([, name, value = '']) => [name, unescaped(value)])),
    );
  };
  return { ...t, postForm: post, upload, confirm, users: async () => (await t.state()).users };
}

describe.each(PLATFORMS)('an upload on %s', (platform) => {
  it('changes nothing until its preview is confirmed, and then all, in the name of the admin', async () => {
    const t = await started({ platform });
    const before = await t.users();
    const sheet =
      '\uFEFFAccess\r\nUser\tGroup\tDenial\tExpires\r\n007\tEditor\t\t31.01.2030\r\nann\teditor\tposts.edit\t\r\n';
    const preview = await t.upload(Buffer.from(sheet, 'utf16le')).expect(200);
    for (const part of [
      'Import people.csv? Nothing has been changed yet.',
      'This changes the access of 2 users, all at once or not at all. 2 assignments will be added. 1 assignment will stay as before.',
      '1 user loses access.',
      'user ann Denial posts.edit Everywhere Never user 007 group editor Everywhere 31 Jan 2030, 00:00 UTC',
    ])
      expect(textOf(preview.text)).toContain(part);
    expect(await t.users()).toEqual(before);

    const { headers } = await t.confirm(preview).expect(303);
    expect(await t.read(headers.location.slice(BASE.length))).toContain('Imported 2 assignments.');
    expect(await t.users()).toEqual({
      ...before,
      '007': { groups: [{ name: 'editor', expiresAt: '2030-01-31T00:00:00.000Z' }], permissions: [] },
      ann: { groups: ['editor'], permissions: [], denies: ['posts.edit'] },
    });
    expect((await t.authz.audit.list({ actor: 'root' })).total).toBe(2);
  });

  it('is taken only from an admin, on a page of the panel', async () => {
    const t = await started({ platform });
    const file = Buffer.from('user,group\n1,editor\n');
    const bare = (user?) => t.post(`${BASE}/import`, user).attach('file', file, 'a.csv');
    await bare().expect(401);
    await bare('ann').set('sec-fetch-site', 'same-origin').expect(403);
    await bare('root').set('sec-fetch-site', 'cross-site').expect(403);
    const token = 'a'.repeat(43);
    await bare('root').set('cookie', `authz_csrf=${token}`).field('_csrf', 'b'.repeat(43)).expect(403);
    await bare('root').set('cookie', `authz_csrf=${token}`).field('_csrf', token).expect(200);
  });

  it('is taken in the session of a sign-in link', async () => {
    const t = await bootBearerApp({ platform });
    const send = (cookie) =>
      t
        .post(`${BASE}/import`)
        .set({ cookie, 'sec-fetch-site': 'same-origin' })
        .attach('file', Buffer.from('user,group\n1,editor'), 'a.csv');
    await send('').expect(401);
    await send(await t.session()).expect(200, /Import 1 assignment/);
  });

  it('is refused if it is too large, broken or missing', async () => {
    const t = await started({ platform });
    const said = async (sent, status) => textOf((await sent.expect(status)).text);
    for (const megabytes of [5, 8])
      expect(await said(t.upload(Buffer.alloc(megabytes * 2 ** 20 + 1, 'a')), 413)).toContain('larger than 5 MB');
    const broken = t.postForm('/import').type('multipart/form-data; boundary=x').send('--x\r\nContent-Disp');
    expect(await said(broken, 400)).toContain('did not arrive whole');
    for (const empty of [t.postForm('/import').field('file', 'text'), t.submit('/import')])
      expect(await said(empty, 400)).toContain('Choose a file.');

    const status = await new Promise((resolve, reject) => {
      const headers = { 'x-user': 'root', 'content-type': 'multipart/form-data; boundary=x', connection: 'close' };
      const chunked = httpRequest(`${t.url}${BASE}/import`, { method: 'POST', headers }, (it) =>
        resolve(it.resume().statusCode),
      );
      chunked.on('error', reject).write(Buffer.alloc(7 * 2 ** 20 + 1));
    });
    expect(status).toBe(413);
  });
});

it("leaves the uploads of an app on Fastify to the app's own parser, also with two panels", async () => {
  @Controller('import')
  class Own {
    @Post() take(@Req() { body }) {
      return body;
    }
  }
  const t = await boot({
    platform: 'fastify',
    controllers: [Own],
    imports: ['a', 'b'].map((path) => AuthzAdminModule.forRoot({ path })),
    prepare: (app) =>
      app
        .getHttpAdapter()
        .getInstance()
        .addContentTypeParser('multipart/form-data', (_, __, done) => done(null, 'ours')),
  });
  await t.authz.definitions.apply({ groups: { admin: null }, users: { root: { groups: ['admin'] } } });
  const send = (path) =>
    t
      .post(path, 'root')
      .set('sec-fetch-site', 'same-origin')
      .attach('file', Buffer.from('user,group\n1,admin'), 'a.csv');
  await send('/import').expect(201, 'ours');
  expect((await send('/b/import').expect(200)).text).toContain('Import 1 assignment');
});

it('lets an app with no HTTP server start', async () => {
  const module = await Test.createTestingModule({ providers: [FastifyUploads] }).compile();
  await expect(module.init()).resolves.toBe(module);
});

it("says so if the app's middleware has taken the upload", async () => {
  const t = await started({ prepare: (app) => app.use((req, _, next) => req.resume().on('end', next)) });
  expect(textOf((await t.upload('user,group\n').expect(409)).text)).toContain('A middleware of the app has taken');
});

it.each(ENGINES)('an import on %s cannot lock the admin out, and then changes nothing for anyone', async (engine) => {
  const t = await started({ database: await temporaryDatabase(engine) });
  const before = await t.users();
  const sheet = 'user,group,expires\n1,editor,\nroot,admin,2030-01-31\n';
  expect(textOf((await t.upload(sheet).expect(409)).text)).toContain('That would lock you out');
  await t.authz.definitions.apply({ users: { root: { groups: ['owner'] } } });
  const preview = await t.upload(sheet).expect(200);
  expect(textOf(preview.text)).toContain('group admin Everywhere 31 Jan 2030, 00:00 UTC (was never)');
  await (await t.authz.forUser('root')).removeGroup('owner');
  expect(textOf((await t.confirm(preview).expect(409)).text)).toContain('That would lock you out');
  expect(await t.users()).toEqual(before);
});

describe('an import', () => {
  it('shows the preview again if the store has changed since', async () => {
    const t = await started();
    const preview = await t.upload('user,group,expires\n1,editor,2030-01-31\n2,editor,\n');
    await (await t.authz.forUser(1)).addGroup('editor');
    const again = await t.confirm(preview).expect(409);
    expect(textOf(again.text)).toMatch(
      /Something has changed since the preview.* 1 assignment will get another expiry/,
    );
    expect((await t.users())[2]).toBeUndefined();
    await t.confirm(again).expect(303);
    expect(textOf((await t.confirm(again).expect(409)).text)).toContain('Nothing to import');
  });

  it("finds users in the app's directory, and lists the rows of those who are unknown or unclear", async () => {
    const t = await started({ panel: { userDirectory } });
    const refused = await t
      .upload('email,role\nJames@example.com,editor\njmes@example.com,editor\nTWIN,editor\n')
      .expect(400);
    expect(textOf(refused.text)).toContain(
      'Row 3, user There is no user "jmes@example.com". Row 4, user Several users are called "TWIN". Use the id.',
    );
    const preview = await t.upload('user,group\nJames@example.com,editor\n007,editor\nann,chief\n').expect(200);
    expect(textOf(preview.text)).toContain('james@example.com group editor');
    await t.confirm(preview).expect(303);
    expect(await t.users()).toMatchObject({ '007': { groups: ['editor'] }, ann: { groups: ['chief', 'editor'] } });
  });

  it("takes the panel's own download as it is", async () => {
    const t = await started({ panel: { userDirectory } });
    await t.authz.definitions.apply({ users: { '=1+1': { denies: [{ name: 'posts.*', tenant: ' 1,000' }] } } });
    const { text } = await t.get(`${BASE}/review/assignments.csv`, 'root').expect(200);
    expect(textOf((await t.upload(text).expect(200)).text)).toContain('Everyone has what people.csv lists already.');
  });

  it("works on an app's own repository", async () => {
    const t = await started({ orm: false, override: inMemory });
    await t.confirm(await t.upload('user,group\n1,editor\n').expect(200)).expect(303);
    expect((await t.users())[1].groups).toEqual(['editor']);
  });

  it('creates names only on request, and warns of likely slips', async () => {
    const t = await started();
    const sheet = 'user,group,permission,tenant\n1,editr,psots.*,Acme\n<b>2,,,\n<i>3,@sales,,acme\n';
    expect(textOf((await t.upload(sheet).expect(400)).text)).toContain(
      'Row 2 There is no group "editr". Did you mean "editor"? If it is new, tick “Create new groups and permissions”.',
    );
    const preview = await t.upload(sheet, { create: 'on' }).expect(200);
    for (const part of [
      'Passed over, with no group, permission or denial: row 3.',
      'The wildcard “psots.*” covers no permission that exists.',
      'Did you mean “acme”?',
      '2 groups will be created: editr, @sales.',
      'user <i>3 group @sales New acme',
    ])
      expect(textOf(preview.text)).toContain(part);
    await t.confirm(preview).expect(303);
    expect((await t.state()).tenants?.acme.groups).toHaveProperty('@sales');
  });

  it('shows the start of a long file, and takes none past its limit', async () => {
    const t = await started();
    const sheet = (rows) =>
      `user,group\n${range(rows)
        .map((at) => `someone-with-a-long-id-${at},g${at % 30}\n`)
        .join('')}`;
    const preview = await t.upload(sheet(5000), { create: 'on' }).expect(200);
    expect(textOf(preview.text)).toMatch(/g19 and more\..*These are the first 200 of 5,000\./);
    await t.confirm(preview).expect(303);
    expect(Object.keys(await t.users())).toHaveLength(5004);
    expect(textOf((await t.upload(sheet(50_001)).expect(413)).text)).toContain('more than 50,000 assignments');
  }, 30_000);

  it.each([
    ['', 'The file has no row that gives a user'],
    ['PK\x03\x04', 'The file is a workbook'],
    ['{"users": {}}', 'The file A header must name the column "user"'],
    [`user,group,expires\n${'1,editor,01/02/2030\n'.repeat(21)}`, 'There are more, which will be listed'],
  ])('says why a file is refused (%#)', async (content, cause) => {
    const t = await started();
    expect(textOf((await t.upload(content).expect(400)).text)).toContain(cause);
  });
});
