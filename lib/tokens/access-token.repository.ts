import { AuthzError } from '../errors/authz.error.js';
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
  /** The only tenant in which it works. A token that is bound to none lacks the key. */
  tenant?: string;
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

  /** A token that works only in requests of this tenant. A repository that implements it needs `revokeInTenant` too. */
  createForTenant(
    _userId: IdInput,
    _tenant: IdInput,
    _token: NewAccessToken,
    _options?: WriteOptions,
  ): Promise<Issued<AccessToken>> {
    return Promise.reject(cannotBindTokens('createForTenant() and revokeInTenant()'));
  }

  /** Revokes the tokens that are bound to the tenant: that user's, or with `undefined` everyone's. */
  revokeInTenant?(tenant: IdInput, userId: IdInput | undefined, options?: WriteOptions): Promise<void>;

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

export function cannotBindTokens(missing: string): AuthzError {
  return new AuthzError(
    'unsupported_repository',
    `Tokens that are bound to a tenant need more of your AccessTokenRepository. Implement ${missing}, and test it with tenantTokenContract.`,
  );
}
