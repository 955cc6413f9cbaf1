import { Logger } from '@nestjs/common';
import { toId } from '../../rbac/ids.js';
import type { ChangeDraft } from '../../rbac/writing/changes.js';
import type { WriteOptions } from '../../rbac/writing/write-options.js';
import {
  type AccessToken,
  AccessTokenRepository,
  type Issued,
  type NewAccessToken,
} from '../../tokens/access-token.repository.js';
import { ACCESS_SECRET, type SecretFormat, TENANT_SECRET } from '../../tokens/secrets.js';
import { needsUseNoted, newAccessToken, newTenantToken, purgeLimit } from '../../tokens/token-rules.js';
import type { IdInput } from '../../types.js';
import { isStorable } from '../../utils/arguments.js';
import { withDeadline } from '../../utils/deadline.js';
import { messageOf } from '../../utils/show.js';
import { allOf, sql, type Sql } from '../sql/sql.js';
import { splitAtSpaces, toDate } from '../sql/values.js';
import type { TokenStore } from './token-store.js';

/** How long a request waits for `lastUsedAt` to be written. The write goes on after that. */
const NOTE_USE_MS = 100;

interface Row {
  id: string;
  user_id: string;
  tenant_id: string | null;
  name: string;
  scopes: string;
  created_at_ms: unknown;
  expires_at_ms: unknown;
  last_used_at_ms: unknown;
}

const SELECT = sql`SELECT id, user_id, tenant_id, name, scopes, created_at_ms, expires_at_ms, last_used_at_ms FROM {auth_access_tokens}`;

export class TypeOrmAccessTokenRepository extends AccessTokenRepository {
  readonly #noting = new Set<string>();

  constructor(private readonly store: TokenStore) {
    super();
  }

  async create(userId: IdInput, input: NewAccessToken, options?: WriteOptions): Promise<Issued<AccessToken>> {
    return this.issue(newAccessToken(userId, input), ACCESS_SECRET, options);
  }

  override async createForTenant(
    userId: IdInput,
    tenant: IdInput,
    input: NewAccessToken,
    options?: WriteOptions,
  ): Promise<Issued<AccessToken>> {
    return this.issue(newTenantToken(userId, tenant, input), TENANT_SECRET, options);
  }

  async findBySecret(secret: string): Promise<AccessToken | null> {
    const { database } = this.store;
    const hashes = [ACCESS_SECRET, TENANT_SECRET].flatMap((format) => format.hashOf(secret) ?? []);
    if (hashes.length === 0) return null;
    const [row] = await database.read((session) =>
      session.all<Row>(sql`${SELECT} WHERE secret_hash IN ${hashes} AND ${unexpired()}`),
    );
    if (!row) return null;
    const token = toToken(row);
    if (needsUseNoted(token, Date.now()) && !this.#noting.has(token.id) && !database.isOccupied)
      await this.noteUse(token);
    return token;
  }

  async list(userId: IdInput): Promise<AccessToken[]> {
    const query = sql`${SELECT} WHERE user_id = ${toId(userId)} AND ${unexpired()} ORDER BY created_at_ms DESC, id`;
    return (await this.store.database.read((session) => session.all<Row>(query))).map(toToken);
  }

  async revoke(userId: IdInput, tokenId: string, options?: WriteOptions): Promise<boolean> {
    const id = typeof tokenId === 'string' && isStorable(tokenId, 36) ? tokenId : '';
    return (await this.revokeOf(toId(userId), sql`id = ${id}`, options)) > 0;
  }

  async revokeAll(userId: IdInput, options?: WriteOptions): Promise<void> {
    await this.revokeOf(toId(userId), undefined, options);
  }

  override async revokeInTenant(tenant: IdInput, userId: IdInput | undefined, options?: WriteOptions): Promise<void> {
    const inTenant = sql`tenant_id = ${toId(tenant, 'tenant id')}`;
    await this.revokeOf(userId === undefined ? undefined : toId(userId), inTenant, options);
  }

  async purge(before: Date, options?: WriteOptions): Promise<number> {
    const statement = sql`DELETE FROM {auth_access_tokens} WHERE expires_at_ms < ${purgeLimit(before)}`;
    return this.store.write(options, (session) => session.run(statement));
  }

  private async issue(token: AccessToken, format: SecretFormat, options: unknown): Promise<Issued<AccessToken>> {
    const { secret, hash } = format.generate();
    const { id, userId, tenant = null, name, scopes, createdAt, expiresAt } = token;
    await this.store.audited([userId], options, async (session, write) => {
      await session.insert(
        sql`{auth_access_tokens} (id, user_id, tenant_id, name, scopes, secret_hash, created_at_ms, expires_at_ms)`,
        [[id, userId, tenant, name, scopes.join(' '), hash, createdAt.getTime(), expiresAt?.getTime() ?? null]],
      );
      write.record([changeOf('token.issued', token)]);
    });
    return { token, secret };
  }

  /** `undefined` is every user. */
  private revokeOf(userId: string | undefined, among: Sql | undefined, options: unknown): Promise<number> {
    const condition = allOf(userId !== undefined && sql`user_id = ${userId}`, among);
    return this.store.audited(userId === undefined ? 'all' : [userId], options, async (session, write) => {
      const rows = await session.current<Row>('users', sql`${SELECT} WHERE ${condition}`);
      if (rows.length > 0) await session.run(sql`DELETE FROM {auth_access_tokens} WHERE ${condition}`);
      write.record(rows.map((row) => changeOf('token.revoked', toToken(row))));
      return rows.length;
    });
  }

  /** It is only a note: a read-only database or a locked row must not keep a valid token out. */
  private async noteUse(token: AccessToken): Promise<void> {
    const { database } = this.store;
    const now = Date.now();
    const statement = sql`UPDATE {auth_access_tokens} SET last_used_at_ms = ${now} WHERE id = ${token.id}`;
    this.#noting.add(token.id);
    const noted = database
      .connect((session) => session.run(statement), database.timeouts.readMs)
      .catch((error: unknown) => new Logger('Authz').warn(`The use of a token could not be noted: ${messageOf(error)}`))
      .finally(() => this.#noting.delete(token.id));
    await withDeadline(noted, NOTE_USE_MS).catch(() => undefined);
    token.lastUsedAt = new Date(now);
  }
}

function unexpired(): Sql {
  return sql`(expires_at_ms IS NULL OR expires_at_ms > ${Date.now()})`;
}

function toToken(row: Row): AccessToken {
  return {
    id: row.id,
    userId: row.user_id,
    name: row.name,
    scopes: splitAtSpaces(row.scopes),
    createdAt: new Date(Number(row.created_at_ms)),
    expiresAt: toDate(row.expires_at_ms),
    lastUsedAt: toDate(row.last_used_at_ms),
    ...(row.tenant_id !== null && { tenant: row.tenant_id }),
  };
}

function changeOf(
  action: 'token.issued' | 'token.revoked',
  { id, userId, tenant, name, scopes, expiresAt }: AccessToken,
): ChangeDraft {
  return {
    action,
    userId,
    tenant,
    details: { tokenId: id, name, scopes: scopes.join(' '), expiresAt: expiresAt?.toISOString() ?? null },
  };
}
