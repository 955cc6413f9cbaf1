import { toId } from '../../rbac/ids.js';
import type { WriteOptions } from '../../rbac/writing/write-options.js';
import type { Issued } from '../../tokens/access-token.repository.js';
import { JwtTokenRepository, type RefreshToken } from '../../tokens/jwt-token.repository.js';
import { REFRESH_SECRET } from '../../tokens/secrets.js';
import { isWithinGrace, newFamily, nextOfFamily, purgeLimit } from '../../tokens/token-rules.js';
import type { IdInput } from '../../types.js';
import type { Session } from '../sql/session.js';
import { sql, type Sql } from '../sql/sql.js';
import type { TokenStore } from './token-store.js';

interface Row {
  id: string;
  family_id: string;
  user_id: string;
  created_at_ms: unknown;
  expires_at_ms: unknown;
  rotated_at_ms: unknown;
}

/**
 * A family is a row, and its tokens hang from it. Rotating locks that row and revoking deletes it, so no rotation can
 * slip a new token past a revocation.
 */
export class TypeOrmJwtTokenRepository extends JwtTokenRepository {
  constructor(private readonly store: TokenStore) {
    super();
  }

  async create(userId: IdInput, input: { expiresAt: Date }, options?: WriteOptions): Promise<Issued<RefreshToken>> {
    const token = newFamily(userId, input);
    return this.store.write(options, async (session) => {
      await session.insert(sql`{auth_refresh_families} (id, user_id, expires_at_ms)`, [
        [token.familyId, token.userId, token.expiresAt.getTime()],
      ]);
      return issue(session, token);
    });
  }

  async findBySecret(secret: string): Promise<RefreshToken | null> {
    const row = await this.read(secret);
    return row?.rotated_at_ms === null ? toToken(row) : null;
  }

  async rotate(secret: string, options?: WriteOptions): Promise<Issued<RefreshToken> | null> {
    if (!REFRESH_SECRET.matches(secret)) return null;
    const { database } = this.store;
    const implied = this.store.impliedManager(options);
    const rotate = (session: Session): Promise<Issued<RefreshToken> | null> => this.rotateIn(session, secret, implied);
    // The 401 that follows a reuse rolls the app's transaction back, so the revocation must not be part of it.
    const stored = implied === undefined || database.isOccupied ? undefined : await this.read(secret);
    const isAlone = stored !== undefined && stored.rotated_at_ms !== null;
    return isAlone ? database.transact(rotate) : this.store.write(options, rotate);
  }

  private async rotateIn(session: Session, secret: string, implied: unknown): Promise<Issued<RefreshToken> | null> {
    const found = await this.lockFamily(session, secret);
    if (!found) return null;
    const [now] = await session.locked<Pick<Row, 'rotated_at_ms'>>(
      sql`SELECT rotated_at_ms FROM {auth_refresh_tokens} WHERE id = ${found.id}`,
    );
    if (!now) return null;
    if (now.rotated_at_ms === null) {
      await session.run(sql`UPDATE {auth_refresh_tokens} SET rotated_at_ms = ${Date.now()} WHERE id = ${found.id}`);
      return issue(session, nextOfFamily(toToken(found)));
    }
    if (isWithinGrace(Number(now.rotated_at_ms), this.store.options.reuseGraceMs ?? 0)) return null;
    // Two parties hold this family, and nothing tells which of them is the thief.
    const revoke = (on: Session): Promise<number> => deleteFamilies(on, sql`id = ${found.family_id}`);
    await revoke(session);
    // On SQLite, and after a rotation that came in between, the app's transaction holds the lock that this needs.
    if (implied !== undefined && session.joined) this.store.database.repeatAfterRollback(session, revoke);
    return null;
  }

  async revoke(secret: string, options?: WriteOptions): Promise<void> {
    if (!REFRESH_SECRET.matches(secret)) return;
    await this.store.write(options, async (session) => {
      const found = await this.lockFamily(session, secret);
      if (found) await deleteFamilies(session, sql`id = ${found.family_id}`);
    });
  }

  async revokeAll(userId: IdInput, options?: WriteOptions): Promise<void> {
    const ofUser = sql`user_id = ${toId(userId)}`;
    await this.store.write(options, (session) => deleteFamilies(session, ofUser));
  }

  async purge(before: Date, options?: WriteOptions): Promise<number> {
    const expired = sql`expires_at_ms < ${purgeLimit(before)}`;
    return this.store.write(options, (session) => deleteFamilies(session, expired));
  }

  /** The token, rotated or not, as it is committed. */
  private read(secret: string): Promise<Row | undefined> {
    return this.find(secret, (query) => this.store.database.read((session) => session.all<Row>(query)));
  }

  /** The token, rotated or not, once its family is locked. */
  private async lockFamily(session: Session, secret: string): Promise<Row | undefined> {
    await session.beginWriting();
    const found = await this.find(secret, (query) => session.all<Row>(query));
    if (found) await session.locked(sql`SELECT id FROM {auth_refresh_families} WHERE id = ${found.family_id}`);
    return found;
  }

  private async find(secret: string, read: (query: Sql) => Promise<Row[]>): Promise<Row | undefined> {
    const hash = REFRESH_SECRET.hashOf(secret);
    if (hash === undefined) return undefined;
    const [row] = await read(sql`
      SELECT t.id, t.family_id, f.user_id, t.created_at_ms, f.expires_at_ms, t.rotated_at_ms
      FROM {auth_refresh_tokens} t JOIN {auth_refresh_families} f ON f.id = t.family_id
      WHERE t.secret_hash = ${hash} AND f.expires_at_ms > ${Date.now()}`);
    return row;
  }
}

async function issue(session: Session, token: RefreshToken): Promise<Issued<RefreshToken>> {
  const { secret, hash } = REFRESH_SECRET.generate();
  await session.insert(sql`{auth_refresh_tokens} (id, family_id, secret_hash, created_at_ms)`, [
    [token.id, token.familyId, hash, token.createdAt.getTime()],
  ]);
  return { token, secret };
}

function deleteFamilies(session: Session, condition: Sql): Promise<number> {
  return session.run(sql`DELETE FROM {auth_refresh_families} WHERE ${condition}`);
}

function toToken(row: Row): RefreshToken {
  return {
    id: row.id,
    userId: row.user_id,
    familyId: row.family_id,
    createdAt: new Date(Number(row.created_at_ms)),
    expiresAt: new Date(Number(row.expires_at_ms)),
  };
}
