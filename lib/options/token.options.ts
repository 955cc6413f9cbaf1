export interface TokenOptions {
  /** 32 bytes in base64, for OAuth provider tokens. Of a list, the first encrypts and all decrypt. */
  encryptionKey?: string | readonly string[];
  /** The app's user for an access token. `null` is 401. Without it the user is `{ id }`. */
  loadUser?: (id: string) => unknown;
  /** For how long after its rotation a refresh token only fails, and does not revoke its family. Default 0. */
  reuseGraceMs?: number;
}
