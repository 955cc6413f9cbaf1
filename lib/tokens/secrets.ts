import { createHash, randomBytes } from 'node:crypto';

/** One kind of secret: a prefix that scanners can spot, and 256 random bits. */
export class SecretFormat {
  readonly #pattern: RegExp;

  /** A secret has another hash in each `realm`, so it is found only in its own. */
  constructor(
    readonly prefix: string,
    private readonly realm = '',
  ) {
    this.#pattern = new RegExp(`^${prefix}[0-9a-f]{64}$`);
  }

  generate(): { secret: string; hash: string } {
    const secret = `${this.prefix}${randomBytes(32).toString('hex')}`;
    return { secret, hash: sha256(this.realm + secret) };
  }

  matches(value: unknown): value is string {
    return typeof value === 'string' && this.#pattern.test(value);
  }

  /** What is stored. `undefined` for a value that cannot be such a secret, which so never reaches the database. */
  hashOf(value: unknown): string | undefined {
    return this.matches(value) ? sha256(this.realm + value) : undefined;
  }
}

export const ACCESS_SECRET = new SecretFormat('authz_pat_');
/** The first release knows no tenant of a token, and would take it everywhere. With this hash it does not find it. */
export const TENANT_SECRET = new SecretFormat(ACCESS_SECRET.prefix, 'tenant:');
export const REFRESH_SECRET = new SecretFormat('authz_rt_');

/** A slow hash is for passwords. Nobody can guess 256 random bits, however fast each try is. */
function sha256(secret: string): string {
  return createHash('sha256').update(secret).digest('hex');
}
