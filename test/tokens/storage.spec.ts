import { randomBytes } from 'node:crypto';
import { inspect } from 'node:util';
import { afterEach, describe, expect, it, jest } from '@jest/globals';
import { accessTokenContract, jwtTokenContract, oauthTokenContract } from 'nestjs-authz/testing';
import { boot, ENGINES, expectError, range, rolledBack, sharedApp } from '../support/app.js';
import { advanceClock } from '../support/cache.js';
import { eventually } from '../support/servers.js';

const [KEY, NEW_KEY] = range(2).map(() => randomBytes(32).toString('base64'));
const expiresAt = new Date('2130-01-01Z');
const ACCOUNT = { provider: 'github', providerUserId: '42', accessToken: 'gho_plain', refreshToken: 'ghr_plain' };

afterEach(() => void jest.restoreAllMocks());

describe.each(ENGINES)('tokens on %s', (engine) => {
  const t = sharedApp(engine, { authz: { tokens: { encryptionKey: KEY }, timeouts: { lockMs: 1000 } } });
  const another = (tokens) => boot({ database: t.database, authz: { tokens } });

  async function issueAll(userId, options?) {
    const access = await t.accessTokens.create(userId, { name: 'CI' }, options);
    const refresh = await t.refreshTokens.create(userId, { expiresAt }, options);
    await t.accounts.save(userId, { ...ACCOUNT, providerUserId: userId }, options);
    const alive = async () =>
      [
        await t.accessTokens.findBySecret(access.secret),
        await t.refreshTokens.findBySecret(refresh.secret),
        await t.accounts.findByUser(userId, 'github'),
      ].map(Boolean);
    return { access, refresh, alive };
  }

  describe.each([
    ['accessTokens', accessTokenContract],
    ['refreshTokens', jwtTokenContract],
    ['accounts', oauthTokenContract],
  ])('%s', (name, contract) => {
    for (const [rule, check] of Object.entries<any>(contract)) it(rule, () => check(t[name]));
  });

  it('leave no usable secret in the database or the audit', async () => {
    const { access, refresh } = await issueAll(1, { actor: 'root' });
    expect([access.secret, refresh.secret]).toEqual([
      expect.stringMatching(/^authz_pat_[0-9a-f]{64}$/),
      expect.stringMatching(/^authz_rt_[0-9a-f]{64}$/),
    ]);
    const tables = ['access_tokens', 'refresh_tokens', 'refresh_families', 'oauth_accounts', 'changes'];
    const dump = JSON.stringify(
      await Promise.all(tables.map((table) => t.dataSource.query(`SELECT * FROM auth_${table}`))),
    );
    for (const secret of [access.secret.slice(-20), refresh.secret.slice(-20), '_plain'])
      expect(dump).not.toContain(secret);
    for (const hash of dump.match(/[0-9a-f]{64}/g)!)
      expect(await t.accessTokens.findBySecret(`authz_pat_${hash}`)).toBeNull();
    await t.accessTokens.revoke(1, access.token.id);
    const details = { tokenId: access.token.id, name: 'CI', scopes: '*', expiresAt: null };
    expect((await t.authz.audit.list({ userId: 1 })).items).toMatchObject([
      { action: 'token.revoked', details },
      { action: 'token.issued', actor: 'root', details },
    ]);
  });

  it('are found in one query, and noted as used once a minute', async () => {
    const { secret } = await t.accessTokens.create(1, { name: 'CI' });
    const use = async (count) => {
      t.queries.length = 0;
      for (let used = 0; used < count; used++) await t.accessTokens.findBySecret(secret);
      return t.queries
        .map((query) => query.replace(/^\/\*.*?\*\/ /, '').split(' ')[0])
        .sort()
        .join(' ');
    };
    expect(await use(3)).toBe('SELECT SELECT SELECT UPDATE');
    await eventually(async () => (await t.accessTokens.list(1))[0].lastUsedAt);
    advanceClock(60_000);
    expect(await use(2)).toBe('SELECT SELECT UPDATE');
  });

  it('all end with removeUser, which needs no key, and come back with its rollback', async () => {
    const [gone, kept] = [await issueAll(1), await issueAll(2)];
    await rolledBack(t.dataSource, (manager) => t.authz.removeUser(1, { manager }));
    jest.spyOn(t.repository, 'saveUserPivot').mockRejectedValueOnce(new Error('disk full'));
    await t.dataSource.query(`INSERT INTO auth_groups (id, name) VALUES (900, 'g')`);
    await t.dataSource.query(`INSERT INTO auth_groups_users (user_id, group_id) VALUES ('1', 900)`);
    await expect(t.authz.removeUser(1)).rejects.toThrow('disk full');
    expect(await gone.alive()).toEqual([true, true, true]);
    await (await another(undefined)).authz.removeUser(1);
    expect([await gone.alive(), await kept.alive()]).toEqual([
      [false, false, false],
      [true, true, true],
    ]);
  });

  it("join the caller's transaction", async () => {
    let issued;
    await rolledBack(t.dataSource, async (manager) => (issued = await issueAll(1, { manager })));
    expect([await issued.alive(), (await t.authz.audit.list()).total]).toEqual([[false, false, false], 0]);
  });

  it('come back when the transaction that ended them is rolled back', async () => {
    const { access, refresh, alive } = await issueAll(1);
    await t.accessTokens.create(2, { name: 'old', expiresAt: new Date(1) });
    await t.refreshTokens.create(2, { expiresAt: new Date(1) });
    const endings = [
      (options) => t.accessTokens.revoke(1, access.token.id, options),
      (options) => t.accessTokens.revokeAll(1, options),
      (options) => t.accessTokens.purge(new Date(), options),
      (options) => t.refreshTokens.rotate(refresh.secret, options),
      (options) => t.refreshTokens.revoke(refresh.secret, options),
      (options) => t.refreshTokens.revokeAll(1, options),
      (options) => t.refreshTokens.purge(new Date(), options),
      (options) => t.accounts.delete(1, 'github', options),
    ];
    for (const end of endings) await rolledBack(t.dataSource, (manager) => end({ manager, actor: 'root' }));
    expect([await alive(), await t.accessTokens.purge(new Date()), await t.refreshTokens.purge(new Date())]).toEqual([
      [true, true, true],
      1,
      1,
    ]);
  });

  it("are used and rotated while another transaction holds the writers' lock", async () => {
    const { access, refresh } = await issueAll(1);
    await t.dataSource.transaction(async (manager) => {
      await t.authz.groups.create('held', { manager });
      expect(await t.accessTokens.findBySecret(access.secret)).not.toBeNull();
      // SQLite has one writer at a time, whatever is written.
      expect(
        await t.refreshTokens.rotate(refresh.secret, engine === 'sqlite' ? { manager } : undefined),
      ).not.toBeNull();
    });
  });

  it('spare the family of a retry within reuseGraceMs, on any instance', async () => {
    const instances = [await another({ reuseGraceMs: 60_000 }), await another({ reuseGraceMs: 60_000 })].map(
      (app) => app.refreshTokens,
    );
    const { secret } = await instances[0].create(1, { expiresAt });
    const winners = (await Promise.all(range(10).map((at) => instances[at % 2].rotate(secret)))).filter(
      (next) => next !== null,
    );
    expect([winners.length, await instances[1].findBySecret(winners[0].secret)]).toEqual([1, winners[0].token]);
    advanceClock(60_000);
    expect([await instances[1].rotate(secret), await instances[1].findBySecret(winners[0].secret)]).toEqual([
      null,
      null,
    ]);
  });

  it('of providers open only with their key, which can be rotated', async () => {
    await t.accounts.save(1, ACCOUNT);
    const [none, onlyNew, both] = [
      await another({}),
      await another({ encryptionKey: NEW_KEY }),
      await another({ encryptionKey: [NEW_KEY, KEY] }),
    ];
    await expectError(none.accounts.findByUser(1, 'github'), 'no_encryption_key');
    await expectError(none.accounts.save(2, { ...ACCOUNT, providerUserId: 2 }), 'no_encryption_key');
    expect(await none.accounts.list(2)).toEqual([]);
    expect(await none.accounts.save(2, { provider: 'github', providerUserId: 2 })).toMatchObject({ accessToken: null });
    await expectError(onlyNew.accounts.list(1), 'cannot_decrypt');
    await both.accounts.save(1, { provider: 'github', providerUserId: '42' });
    expect((await onlyNew.accounts.findByUser(1, 'github'))?.refreshToken).toBe('ghr_plain');
    expect((await t.accounts.save(1, { ...ACCOUNT, refreshToken: null })).accessToken).toBe('gho_plain');
  });

  it.each([
    `user_id = '2'`,
    `provider_user_id = '43'`,
    'access_token = refresh_token',
    `access_token = 'gho_plain'`,
    `access_token = ''`,
    'access_token = substr(access_token, 1, 30)',
  ])('of providers do not open after SET %s', async (change) => {
    await t.accounts.save(1, ACCOUNT);
    await t.dataSource.query(`UPDATE auth_oauth_accounts SET ${change}`);
    await expectError(Promise.all([t.accounts.list(1), t.accounts.list(2)]), 'cannot_decrypt');
  });
});

it('an error shows neither a key nor a token', async () => {
  const { accounts } = await boot({ authz: { tokens: { encryptionKey: KEY } } });
  const keys = [`${KEY}x`, KEY.slice(1), [KEY, ''], [], Buffer.from(KEY, 'base64').toString('hex')];
  const errors = await Promise.all(
    [
      ...keys.map((encryptionKey) => boot({ authz: { tokens: { encryptionKey } } })),
      boot({ authz: { tokens: KEY } }),
      ...[{ ...ACCOUNT, accessToken: `${KEY}\0` }, KEY, { ...ACCOUNT, profile: () => KEY }].map((account: any) =>
        accounts.save(1, account),
      ),
    ].map((attempt) => attempt.catch((error) => error)),
  );
  expect(errors.map(({ code }) => code)).toEqual([
    ...Array(6).fill('invalid_option'),
    ...Array(3).fill('invalid_argument'),
  ]);
  expect(inspect(errors)).not.toContain(KEY.slice(5, 20));
});
