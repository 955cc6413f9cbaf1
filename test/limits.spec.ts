import { truncateSync } from 'node:fs';
import { randomBytes } from 'node:crypto';
import { describe, expect, it, jest } from '@jest/globals';
import { Controller, Get, UseGuards } from '@nestjs/common';
import { AccessTokenGuard } from 'nestjs-authz';
import { boot, ENGINES, expectError, PLATFORMS, range, sharedApp, temporaryDatabase } from './support/app.js';
import { authz as command, scratchFile } from './support/cli.js';
import { UNAUTHORIZED } from './support/http.js';
import { bootPanel } from './support/panel.js';

const MEGABYTE = 1024 * 1024;
const expiresAt = new Date('2130-01-01Z');

/** Letters of four bytes each, varied so that no database can compress them into a column or an index. */
const letters = (count) =>
  range(count)
    .map((at) => String.fromCodePoint(0x20000 + ((at * 7919) % 40_000)))
    .join('');

describe.each(ENGINES)('the limits on %s', (engine) => {
  const t = sharedApp(engine, { authz: { tokens: { encryptionKey: randomBytes(32).toString('base64') } } });
  const state = async () => [
    await t.authz.definitions.export(),
    (await t.authz.audit.list()).total,
    ...(await Promise.all(
      ['access_tokens', 'refresh_families', 'oauth_accounts'].map((table) =>
        t.dataSource.query(`SELECT * FROM auth_${table}`),
      ),
    )),
  ];

  async function expectRefused(calls, code, part) {
    const before = await state();
    for (const call of calls) await expectError(call, code, part);
    expect(await state()).toEqual(before);
  }

  it('keep a name of 255 characters whole, and refuse one of 256', async () => {
    const { groups, permissions, definitions } = t.authz;
    const [group, permission] = [letters(255), `a.${letters(253)}`];
    await permissions.create(permission);
    await groups.create(group, { permissions: [permission] });
    const user = await t.authz.forUser(1);
    await user.addGroup(group);
    expect((await t.authz.forUser(1)).explain(permission)).toEqual({ allowed: true, grant: permission, via: [group] });
    await expectRefused(
      [
        () => groups.create(`${group}x`),
        () => groups.update(group, { name: `${group}x` }),
        () => permissions.create('fits.well', `${permission}x`),
        () => permissions.update(permission, { name: `${permission}x` }),
        () => user.addPermission(`${letters(254)}.*`),
        () => user.removeGroup(`${group}x`),
        () => user.can(`${permission}x`),
        () => definitions.apply({ groups: { fits: {}, [`${group}x`]: {} } }),
      ],
      'invalid_name',
      'at most 255 characters',
    );
  });

  it('keep an id of 255 characters whole, and refuse one of 256', async () => {
    const [id, long] = [letters(255), letters(256)];
    const user = await t.authz.forUser(id, { tenant: id });
    await user.addPermission('a.*', { actor: id });
    await t.accessTokens.create(id, { name: 'CI' });
    const { secret } = await t.refreshTokens.create(id, { expiresAt });
    await t.accounts.save(id, { provider: id, providerUserId: id });
    expect([
      (await t.authz.forUser(id, { tenant: id })).can('a.b'),
      (await t.authz.audit.list({ userId: id, actor: id })).items,
      await t.accessTokens.list(id),
      await t.refreshTokens.findBySecret(secret),
      await t.accounts.findByProviderUserId(id, id),
    ]).toMatchObject([true, [{ tenant: id }], [{ userId: id }], { userId: id }, { userId: id }]);
    await expectRefused(
      [
        () => t.authz.forUser(long),
        () => t.authz.forUser(id, { tenant: long }),
        () => t.authz.removeUser(long),
        () => user.addPermission('b.*', { actor: long }),
        () => t.authz.definitions.apply({ users: { [long]: { permissions: ['b.*'] } } }),
        () => t.authz.definitions.apply({ users: { 1: { permissions: [{ name: 'b.*', tenant: long }] } } }),
        () => t.accessTokens.create(long, { name: 'CI' }),
        () => t.refreshTokens.create(long, { expiresAt }),
        () => t.accounts.save(long, { provider: 'a', providerUserId: 1 }),
        () => t.accounts.save(1, { provider: long, providerUserId: 1 }),
        () => t.accounts.save(1, { provider: 'a', providerUserId: long }),
      ],
      'invalid_id',
      '1 to 255 characters',
    );
  });

  it('keep a description of 1,000 characters whole, and refuse one of 1,001', async () => {
    const { groups, permissions, definitions } = t.authz;
    const [description, long] = [letters(1000), letters(1001)];
    await groups.create('g', { description });
    await permissions.create('a.b');
    await permissions.update('a.b', { description });
    expect(await definitions.export()).toMatchObject({
      groups: { g: { description } },
      permissions: [{ description }],
    });
    const writes = [
      () => groups.create('new', { description: long }),
      () => groups.update('g', { name: 'renamed', description: long }),
      () => permissions.update('a.b', { description: long }),
    ];
    await expectRefused(writes, 'invalid_argument', 'at most 1000 characters');
    const applying = () => definitions.apply({ groups: { new: { description: long } } });
    await expectRefused([applying], 'invalid_document', 'at most 1000 characters');
  });

  it('count a chain of 32 includes to its end, and refuse one of 33', async () => {
    const chain = (prefix, includes) =>
      Object.fromEntries(
        range(includes + 1).map((at) => [`${prefix}${at}`, { includes: at < includes ? [`${prefix}${at + 1}`] : [] }]),
      );
    const { groups, definitions } = t.authz;
    await definitions.apply({ groups: { ...chain('a', 32), extra: {} }, users: { 1: { groups: ['a0'] } } });
    await groups.addPermission('a32', 'deep.*');
    expect((await t.authz.forUser(1)).explain('deep.x').via).toEqual(range(33).map((at) => `a${at}`));
    await expectRefused(
      [
        () => groups.include('a32', 'extra'),
        () => groups.include('extra', 'a0'),
        () => definitions.apply({ groups: { a32: { includes: ['extra'] } } }),
        () => definitions.apply({ groups: chain('b', 33) }),
      ],
      'hierarchy_too_deep',
      'more than 32 includes',
    );
  });

  const lists = (group) => [
    (page) => t.authz.groups.list(page),
    (page) => t.authz.groups.members(group, page),
    (page) => t.authz.permissions.list(page),
    (page) => t.authz.permissions.holders('p.0', page),
    (page) => t.authz.audit.list({ group }, page),
  ];

  it('give every list in pages of 1,000 items, and refuse 1,001', async () => {
    const each = (entryOf) => Object.fromEntries(range(1001).map(entryOf));
    await t.authz.definitions.apply({
      permissions: range(1001).map((at) => `p.${at}`),
      groups: each((at) => [`g${at}`, { permissions: at === 0 ? ['p.0'] : [] }]),
      users: each((at) => [at, { groups: ['g0'] }]),
    });
    const sizes: number[][] = [];
    for (const list of lists('g0')) {
      const [first, rest] = [await list({ limit: 1000 }), await list({ limit: 1000, offset: 1000 })];
      sizes.push([first.items.length, rest.items.length, first.total]);
      await expectError(list({ limit: 1001 }), 'invalid_argument', '"limit"', 'from 0 to 1000', '1001');
    }
    // The audit also has the group's creation and its permission.
    expect(sizes).toEqual([...Array(4).fill([1000, 1, 1001]), [1000, 3, 1003]]);
  });

  it('search every list for 255 characters, and refuse 256', async () => {
    const search = `p.${letters(253)}`;
    await t.authz.definitions.apply({
      groups: { g: { permissions: ['p.0', search] }, [search]: {} },
      users: { [search]: { groups: ['g'] }, other: { groups: ['g'] } },
    });
    const totals: number[] = [];
    for (const list of lists('g')) {
      totals.push((await list({ search })).total);
      await expectError(list({ search: `${search}x` }), 'invalid_argument', '"search"', 'at most 255 characters');
    }
    expect(totals).toEqual([1, 1, 1, 1, 2]);
  });

  it("keep a token's name of 255 characters and 200 scopes of 255 whole, and refuse one more of any", async () => {
    const scopesOf = (count, length) => range(count).map((at) => String(at).padEnd(length, 's'));
    const [name, scopes] = [letters(255), scopesOf(200, 255)];
    const { secret } = await t.accessTokens.create(1, { name, scopes });
    await t.accounts.save(1, { provider: 'a', providerUserId: 1, scopes });
    expect([await t.accessTokens.findBySecret(secret), await t.accounts.findByUser(1, 'a')]).toMatchObject([
      { name, scopes },
      { scopes },
    ]);
    await t.accessTokens.revokeAll(1);
    const saving = (scopes) => [
      () => t.accessTokens.create(1, { name, scopes }),
      () => t.accounts.save(1, { provider: 'a', providerUserId: 1, scopes }),
    ];
    await expectRefused([() => t.accessTokens.create(1, { name: letters(256) })], 'invalid_argument', 'at most 255');
    await expectRefused(saving(scopesOf(201, 3)), 'invalid_argument', 'at most 200, but it is 201');
    await expectRefused(saving(scopesOf(1, 256)), 'invalid_argument', 'up to 255');
  });

  it('keep provider tokens and a profile of 100,000 characters whole, and refuse 100,001', async () => {
    const key = { provider: 'a', providerUserId: 1 };
    // A profile is measured as JSON, which adds two quotes.
    const fields = { accessToken: letters(100_000), refreshToken: letters(100_000), profile: letters(99_998) };
    await t.accounts.save(1, { ...key, ...fields });
    const saved = await t.accounts.findByUser(1, 'a');
    for (const [field, value] of Object.entries(fields)) {
      expect([field, saved?.[field] === value]).toEqual([field, true]);
      const saving = () => t.accounts.save(1, { ...key, scopes: ['new'], [field]: `${value}x` });
      await expectRefused([saving], 'invalid_argument', 'at most 100000 characters');
    }
  });
});

@Controller()
class Routes {
  @Get() @UseGuards(AccessTokenGuard) get() {}
}

describe.each(PLATFORMS)('the limits on %s', (platform) => {
  it('let a bearer token of 1,024 characters reach the repository, and answer 401 to one of 1,025', async () => {
    const t = await boot({ platform, controllers: [Routes] });
    const { token } = await t.accessTokens.create(1, { name: 'CI' });
    const find = jest.spyOn(t.accessTokens, 'findBySecret').mockResolvedValue(token);
    const send = (length, padding = '') => t.get('/').set('authorization', `Bearer ${'a'.repeat(length)}${padding}`);
    await send(1024).expect(200);
    await send(1025).expect(401, { ...UNAUTHORIZED, message: 'The access token is not valid.' });
    await send(1023, '==').expect(401);
    expect(find.mock.calls).toEqual([['a'.repeat(1024)]]);
  });

  it("take a form of the panel as large as the app's body limit, and answer 413 to one byte more", async () => {
    const [limit, message] =
      platform === 'express' ? [100 * 1024, 'request entity too large'] : [MEGABYTE, 'Request body is too large'];
    const t = await bootPanel({ platform });
    const before = await t.state();
    await t.submit('/groups', 'name=big&padding='.padEnd(limit + 1, 'x')).expect(413, { statusCode: 413, message });
    expect(await t.state()).toEqual(before);
    await t.submit('/groups', 'name=big&padding='.padEnd(limit, 'x')).expect(303);
    expect(await t.authz.groups.get('big')).toMatchObject({ name: 'big' });
  });
});

it.each([
  ['JSON', '{ "groups": { "big": {} } } //'],
  ['YAML', 'groups: { big: {} } #'],
])(
  'the command applies 256 MB of %s, and refuses one byte more',
  async (format, start) => {
    const database = await temporaryDatabase('sqlite');
    const { authz } = await boot({ database });
    const file = scratchFile(`access.${format}`, Buffer.alloc(256 * MEGABYTE + 1, 'x').fill(start, 0, start.length));
    const apply = () => command(['apply', file, '--url', database.url]);
    expect([await apply(), (await authz.audit.list()).total]).toEqual([
      { code: 2, out: '', err: expect.stringContaining('is larger than 256 MB') },
      0,
    ]);
    truncateSync(file, 256 * MEGABYTE);
    expect(await apply()).toEqual({ code: 0, out: '+ group big\n1 change made.\n', err: '' });
  },
  60_000,
);
