import type { WriteOptions } from '../rbac/writing/write-options.js';
import type { IdInput } from '../types.js';
import type { Issued } from './access-token.repository.js';

/** It holds no secret, so it is safe to send and to log. */
export interface RefreshToken {
  id: string;
  userId: string;
  /** Shared by all the tokens that one sign-in has been rotated through. */
  familyId: string;
  createdAt: Date;
  expiresAt: Date;
}

/** Refresh tokens, and the token under which to inject or replace their storage. The app signs its own JWTs. */
export abstract class JwtTokenRepository {
  /** Starts a family. */
  abstract create(userId: IdInput, token: { expiresAt: Date }, options?: WriteOptions): Promise<Issued<RefreshToken>>;

  /** `null` when the secret is unknown, expired, revoked or rotated. It changes nothing. */
  abstract findBySecret(secret: string): Promise<RefreshToken | null>;

  /**
   * Trades a token for the next of its family, with the same expiry. Of simultaneous rotations one wins. A token that
   * was rotated before gets `null` and revokes its whole family, unless that was less than `reuseGraceMs` ago.
   */
  abstract rotate(secret: string, options?: WriteOptions): Promise<Issued<RefreshToken> | null>;

  /** Signs out: ends the token's whole family. */
  abstract revoke(secret: string, options?: WriteOptions): Promise<void>;

  abstract revokeAll(userId: IdInput, options?: WriteOptions): Promise<void>;

  /** Deletes the families that had expired before that time, and returns how many. */
  abstract purge(before: Date, options?: WriteOptions): Promise<number>;
}
