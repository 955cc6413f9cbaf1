import type { WriteOptions } from '../rbac/writing/write-options.js';

/** A sign-in link of the admin panel or, once the link is used, the session that it opened. */
export interface PanelSession {
  secretHash: string;
  userId: string;
  /** The access token that asked for the link, if it was one of ours. */
  accessTokenId: string | null;
  expiresAt: Date;
}

/** It is internal: an app cannot replace it, so the panel's sign-in links need one of the supported databases. */
export abstract class PanelSessionRepository {
  /** Whether the table exists. It throws `no_storage` if there is no database at all. */
  abstract isReady(): Promise<boolean>;

  /** It also deletes all that have expired, so the table never holds more than was live at the last call. */
  abstract create(session: PanelSession, options: WriteOptions): Promise<void>;

  /** `null` for one that has expired. */
  abstract find(secretHash: string): Promise<PanelSession | null>;

  /** Gives a live one a new secret and expiry. Of several calls at once, one returns `true`. */
  abstract swap(secretHash: string, next: Pick<PanelSession, 'secretHash' | 'expiresAt'>): Promise<boolean>;

  abstract delete(secretHash: string): Promise<void>;

  abstract deleteAll(userId: string, options: WriteOptions): Promise<void>;
}
