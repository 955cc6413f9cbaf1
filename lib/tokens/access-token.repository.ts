import type { WriteOptions } from '../rbac/writing/write-options.js';
import type { IdInput } from '../types.js';

/** A personal access token. It holds no secret, so it is safe to send and to log. */
export interface AccessToken {
  id: string;
  userId: string;
  name: string;
  scopes: string[];
  createdAt: Date;
  expiresAt: Date | null;
  /** Up to a minute behind. */
  lastUsedAt: Date | null;
}

export interface NewAccessToken {
  name: string;
  /** `['*']` unless given. */
  scopes?: readonly string[];
  expiresAt?: Date | null;
}

/** A new token and its secret, which nothing can give back later. */
export interface Issued<Token> {
  token: Token;
  secret: string;
}

/** Personal access tokens, and the token under which to inject or replace their storage. */
export abstract class AccessTokenRepository {
  abstract create(userId: IdInput, token: NewAccessToken, options?: WriteOptions): Promise<Issued<AccessToken>>;

  /** `null` when the secret is unknown, expired or revoked. Finding a token counts as using it. */
  abstract findBySecret(secret: string): Promise<AccessToken | null>;

  /** The user's unexpired tokens, newest first. */
  abstract list(userId: IdInput): Promise<AccessToken[]>;

  /** `false` when this user has no such token. */
  abstract revoke(userId: IdInput, tokenId: string, options?: WriteOptions): Promise<boolean>;

  abstract revokeAll(userId: IdInput, options?: WriteOptions): Promise<void>;

  /** Deletes the tokens that had expired before that time, and returns how many. It never deletes one that works. */
  abstract purge(before: Date, options?: WriteOptions): Promise<number>;
}
