import { toId } from '../../rbac/ids.js';
import { isLive } from '../../rbac/storage/records.js';
import {
  type AccessToken,
  AccessTokenRepository,
  type Issued,
  type NewAccessToken,
} from '../../tokens/access-token.repository.js';
import { ACCESS_SECRET } from '../../tokens/secrets.js';
import { needsUseNoted, newAccessToken, purgeLimit } from '../../tokens/token-rules.js';
import type { IdInput } from '../../types.js';
import { copy, deleteWhere, settled } from './support.js';

/** Access tokens with no database, for tests. It writes nothing to the audit. */
export class InMemoryAccessTokenRepository extends AccessTokenRepository {
  readonly #byHash = new Map<string | undefined, AccessToken>();

  create(userId: IdInput, input: NewAccessToken): Promise<Issued<AccessToken>> {
    return settled(() => {
      const token = newAccessToken(userId, input);
      const { secret, hash } = ACCESS_SECRET.generate();
      this.#byHash.set(hash, copy(token));
      return { token, secret };
    });
  }

  findBySecret(secret: string): Promise<AccessToken | null> {
    const token = this.#byHash.get(ACCESS_SECRET.hashOf(secret));
    const now = Date.now();
    if (!token || !isLive(token, now)) return Promise.resolve(null);
    if (needsUseNoted(token, now)) token.lastUsedAt = new Date(now);
    return Promise.resolve(copy(token));
  }

  list(userId: IdInput): Promise<AccessToken[]> {
    return settled(() => {
      const id = toId(userId);
      return copy(
        [...this.#byHash.values()].filter((token) => token.userId === id && isLive(token, Date.now())).reverse(),
      );
    });
  }

  revoke(userId: IdInput, tokenId: string): Promise<boolean> {
    return settled(() => {
      const id = toId(userId);
      return deleteWhere(this.#byHash, (token) => token.userId === id && token.id === tokenId) > 0;
    });
  }

  revokeAll(userId: IdInput): Promise<void> {
    return settled(() => {
      const id = toId(userId);
      deleteWhere(this.#byHash, (token) => token.userId === id);
    });
  }

  purge(before: Date): Promise<number> {
    return settled(() => {
      const limit = purgeLimit(before);
      return deleteWhere(this.#byHash, ({ expiresAt }) => expiresAt !== null && expiresAt.getTime() < limit);
    });
  }
}
