import type { WriteOptions } from '../rbac/writing/write-options.js';
import type { Id, IdInput } from '../types.js';

/** A user's account at an OAuth provider. */
export interface OAuthAccount {
  userId: string;
  provider: string;
  providerUserId: string;
  /** Not enumerable, like `refreshToken`: JSON, a log and a spread leave them out. */
  accessToken: string | null;
  refreshToken: string | null;
  expiresAt: Date | null;
  scopes: string[];
  profile: unknown;
}

/** For the same account, a field that is left out keeps its value, and `null` clears it. */
export interface OAuthAccountInput {
  provider: string;
  providerUserId: Id;
  accessToken?: string | null;
  refreshToken?: string | null;
  expiresAt?: Date | null;
  scopes?: readonly string[] | null;
  /** Any JSON. It is not encrypted. */
  profile?: unknown;
}

/** OAuth identities, one for each user and provider, and the token under which to inject or replace their storage. */
export abstract class OAuthTokenRepository {
  /** It throws `account_taken` when another user holds that account. */
  abstract save(userId: IdInput, account: OAuthAccountInput, options?: WriteOptions): Promise<OAuthAccount>;

  abstract findByProviderUserId(provider: string, providerUserId: Id): Promise<OAuthAccount | null>;

  abstract findByUser(userId: IdInput, provider: string): Promise<OAuthAccount | null>;

  /** Sorted by provider. */
  abstract list(userId: IdInput): Promise<OAuthAccount[]>;

  abstract delete(userId: IdInput, provider: string, options?: WriteOptions): Promise<void>;

  /** For `removeUser`, which otherwise lists and deletes, and so needs every account to be readable. */
  deleteAll?(userId: IdInput, options?: WriteOptions): Promise<void>;
}
