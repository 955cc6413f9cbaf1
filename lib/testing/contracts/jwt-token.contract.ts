import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import type { JwtTokenRepository } from '../../tokens/jwt-token.repository.js';
import { type Contract, FUTURE, LOOKALIKES, PAST, same, times, wrongSecrets } from './contract.js';

async function rotated(repository: JwtTokenRepository, secret: string): Promise<string> {
  const next = await repository.rotate(secret);
  assert.ok(next, 'A current token did not rotate.');
  return next.secret;
}

/** For a repository with no grace period. */
export const jwtTokenContract: Contract<JwtTokenRepository> = {
  async 'finds a token by its secret, and by nothing else'(repository) {
    const { token, secret } = await repository.create(7, { expiresAt: FUTURE });
    for (const wrong of [...wrongSecrets(secret), token.id]) {
      same([await repository.findBySecret(wrong), await repository.rotate(wrong)], [null, null]);
      await repository.revoke(wrong);
    }
    same(await repository.findBySecret(secret), { ...token, userId: '7', expiresAt: FUTURE });
    assert.ok(!inspect(token).includes(secret.slice(-20)));
  },

  async "rotates within the family, and keeps the family's expiry"(repository) {
    const { token, secret } = await repository.create(1, { expiresAt: FUTURE });
    const next = await rotated(repository, secret);
    assert.equal(await repository.findBySecret(secret), null);
    const found = await repository.findBySecret(await rotated(repository, next));
    same(
      [found?.userId, found?.familyId, found?.expiresAt, found?.id === token.id],
      ['1', token.familyId, FUTURE, false],
    );
  },

  async 'revokes the family of a replayed token, and no other'(repository) {
    const [stolen, other] = [
      await repository.create(1, { expiresAt: FUTURE }),
      await repository.create(1, { expiresAt: FUTURE }),
    ];
    const latest = await rotated(repository, await rotated(repository, stolen.secret));
    same(
      [await repository.rotate(stolen.secret), await repository.findBySecret(latest), await repository.rotate(latest)],
      [null, null, null],
    );
    assert.ok(await repository.findBySecret(other.secret));
  },

  async 'lets exactly one of ten simultaneous rotations win'(repository) {
    const { secret } = await repository.create(1, { expiresAt: FUTURE });
    const winners = (await Promise.all(times(10, () => repository.rotate(secret)))).filter((next) => next !== null);
    assert.equal(winners.length, 1);
    // The other nine were replays.
    assert.equal(await repository.findBySecret(winners[0]?.secret ?? secret), null);
  },

  async 'lets no rotation slip past a revocation'(repository) {
    for (let round = 0; round < 10; round++) {
      const { secret } = await repository.create(1, { expiresAt: FUTURE });
      const [next] = await Promise.all([
        repository.rotate(secret),
        round % 2 ? repository.revokeAll(1) : repository.revoke(secret),
      ]);
      assert.equal(await repository.findBySecret(next?.secret ?? secret), null);
    }
  },

  async "revokes all of one user's, and nobody else's"(repository) {
    const issued = await Promise.all(LOOKALIKES.map((userId) => repository.create(userId, { expiresAt: FUTURE })));
    await Promise.all([repository.revokeAll('ann'), repository.revokeAll(0)]);
    const found = await Promise.all(issued.map(({ secret }) => repository.findBySecret(secret)));
    same(
      found.map((token) => token?.userId),
      [null, 'Ann', 'ann ', 'ánn', null, '00'],
    );
  },

  async 'does not rotate an expired token, and purges only those'(repository) {
    const [expired, live] = [
      await repository.create(1, { expiresAt: PAST }),
      await repository.create(1, { expiresAt: FUTURE }),
    ];
    same([await repository.findBySecret(expired.secret), await repository.rotate(expired.secret)], [null, null]);
    const next = await rotated(repository, live.secret);
    same([await repository.purge(PAST), await repository.purge(new Date(8e15))], [0, 1]);
    assert.ok(await repository.findBySecret(next));
    same([await repository.rotate(live.secret), await repository.findBySecret(next)], [null, null]);
  },

  async 'refuses a token with no expiry'(repository) {
    for (const input of [undefined, {}, { expiresAt: null }])
      await assert.rejects(repository.create(1, input as never));
  },
};
