import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import type { OAuthAccount, OAuthTokenRepository } from '../../tokens/oauth-token.repository.js';
import { type Contract, FUTURE, LOOKALIKES, same, times } from './contract.js';

const KEY = { provider: 'github', providerUserId: '42' };
const FULL = {
  ...KEY,
  accessToken: 'access-secret',
  refreshToken: 'refresh-secret',
  expiresAt: FUTURE,
  scopes: ['repo'],
  profile: { name: 'Ann 😀\0' },
};

function fieldsOf(account: OAuthAccount | null | undefined): unknown {
  return account && { ...account, accessToken: account.accessToken, refreshToken: account.refreshToken };
}

export const oauthTokenContract: Contract<OAuthTokenRepository> = {
  async 'gives back what was saved, by user and by account'(repository) {
    const saved = await repository.save(7, { ...FULL, providerUserId: 42 });
    const found = [
      saved,
      await repository.findByUser('7', 'github'),
      await repository.findByProviderUserId('github', 42),
      ...(await repository.list(7)),
    ];
    same(
      found.map(fieldsOf),
      times(4, () => ({ userId: '7', ...FULL })),
    );
    same([await repository.findByUser(7, 'gitlab'), await repository.findByProviderUserId('gitlab', 42)], [null, null]);
  },

  async "keeps the provider's tokens out of JSON and logs"(repository) {
    const accounts = [await repository.save(1, FULL), await repository.list(1)];
    assert.doesNotMatch(JSON.stringify(accounts) + inspect(accounts, { depth: null }), /secret/);
  },

  async 'keeps what a save leaves out, and clears what it sets to null'(repository) {
    await repository.save(1, FULL);
    await repository.save(1, { ...KEY, accessToken: 'new', expiresAt: null });
    same(fieldsOf(await repository.findByUser(1, 'github')), {
      userId: '1',
      ...FULL,
      accessToken: 'new',
      expiresAt: null,
    });
  },

  async 'has one account for each user and provider, and carries nothing over to another'(repository) {
    await repository.save(1, FULL);
    await repository.save(1, { provider: 'github', providerUserId: '43' });
    const empty = { accessToken: null, refreshToken: null, expiresAt: null, scopes: [], profile: null };
    same((await repository.list(1)).map(fieldsOf), [
      { userId: '1', provider: 'github', providerUserId: '43', ...empty },
    ]);
    assert.equal((await repository.save(2, KEY)).userId, '2');
  },

  async "refuses another user's account, and changes nothing"(repository) {
    await repository.save(1, FULL);
    await repository.save(3, { ...KEY, providerUserId: 'own' });
    for (const userId of [2, 3])
      await assert.rejects(repository.save(userId, { ...KEY, accessToken: 'x' }), { code: 'account_taken' });
    same(fieldsOf(await repository.findByProviderUserId('github', '42')), { userId: '1', ...FULL });
    same([await repository.list(2), (await repository.findByUser(3, 'github'))?.providerUserId], [[], 'own']);
  },

  async 'gives an account to one of the users who race for it, and lets one user race themselves'(repository) {
    const outcomes = await Promise.allSettled(times(6, (userId) => repository.save(userId, KEY)));
    const codes = outcomes.map((outcome) =>
      outcome.status === 'fulfilled' ? 'won' : (outcome.reason as { code: string }).code,
    );
    same(codes.sort(), [...times(5, () => 'account_taken'), 'won']);
    await Promise.all(times(6, () => repository.save('ann', { provider: 'google', providerUserId: '1' })));
    assert.equal((await repository.list('ann')).length, 1);
  },

  async 'compares ids exactly'(repository) {
    for (const id of LOOKALIKES) await repository.save(id, { provider: 'github', providerUserId: id });
    for (const id of LOOKALIKES) assert.equal((await repository.findByProviderUserId('github', id))?.userId, id);
    for (const id of ['', undefined]) await assert.rejects(repository.findByProviderUserId('github', id as never));
  },

  async 'deletes one account of one user'(repository) {
    for (const provider of ['google', 'github', 'apple']) await repository.save(1, { provider, providerUserId: '1' });
    await repository.delete(2, 'google');
    await repository.delete(1, 'github');
    same(
      (await repository.list(1)).map(({ provider }) => provider),
      ['apple', 'google'],
    );
  },
};
