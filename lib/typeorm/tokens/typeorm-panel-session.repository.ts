import { Injectable } from '@nestjs/common';
import { orUnavailable } from '../../rbac/grants/grant-source.js';
import type { WriteOptions } from '../../rbac/writing/write-options.js';
import { type PanelSession, PanelSessionRepository } from '../../tokens/panel-session.repository.js';
import { mayDeleteFrom } from '../schema/find-tables.js';
import { appliedMigrations, SECOND_MIGRATION } from '../schema/migrations.js';
import { Session } from '../sql/session.js';
import { sql, type Sql } from '../sql/sql.js';
import { type TokenStore, TokenStores } from './token-store.js';

interface Row {
  user_id: string;
  access_token_id: string | null;
  expires_at_ms: unknown;
}

@Injectable()
export class TypeOrmPanelSessionRepository extends PanelSessionRepository {
  private readonly store: TokenStore;
  #hasLinks = false;

  constructor(stores: TokenStores) {
    super();
    this.store = stores.for('PanelSessionRepository');
  }

  /** Only a panel with sign-in links asks this, so no other app gets a connection for this repository's sake. */
  async isReady(): Promise<boolean> {
    this.#hasLinks = true;
    return (await this.store.open()).database.read(hasTable);
  }

  create({ secretHash, userId, accessTokenId, expiresAt }: PanelSession, options: WriteOptions): Promise<void> {
    return this.store.write(options, async (session) => {
      await session.run(sql`DELETE FROM {auth_panel_sessions} WHERE expires_at_ms <= ${Date.now()}`);
      await session.insert(sql`{auth_panel_sessions} (secret_hash, user_id, access_token_id, expires_at_ms)`, [
        [secretHash, userId, accessTokenId, expiresAt.getTime()],
      ]);
    });
  }

  async find(secretHash: string): Promise<PanelSession | null> {
    const { database } = this.store;
    const query = sql`SELECT user_id, access_token_id, expires_at_ms FROM {auth_panel_sessions} WHERE ${live(secretHash)}`;
    const [row] = await orUnavailable(
      () => database.read((session) => session.all<Row>(query)),
      database.timeouts.readMs,
    );
    if (!row) return null;
    const expiresAt = new Date(Number(row.expires_at_ms));
    return { secretHash, userId: row.user_id, accessTokenId: row.access_token_id, expiresAt };
  }

  async swap(secretHash: string, next: Pick<PanelSession, 'secretHash' | 'expiresAt'>): Promise<boolean> {
    const swapped = await this.store.write({}, (session) =>
      session.run(sql`
        UPDATE {auth_panel_sessions} SET secret_hash = ${next.secretHash}, expires_at_ms = ${next.expiresAt.getTime()}
        WHERE ${live(secretHash)}`),
    );
    return swapped === 1;
  }

  async delete(secretHash: string): Promise<void> {
    const statement = sql`DELETE FROM {auth_panel_sessions} WHERE secret_hash = ${secretHash}`;
    await this.store.write({}, (session) => session.run(statement));
  }

  /** Every `removeUser` comes here, also in an app that has no panel and has neither the table nor a privilege on it. */
  async deleteAll(userId: string, options: WriteOptions): Promise<void> {
    const ofUser = sql`FROM {auth_panel_sessions} WHERE user_id = ${userId}`;
    const enclosing = Session.managedBy(options.manager);
    // With sign-in links a session may be left behind, so a missing privilege has to fail the removal.
    const isInUse = (session: Session): Promise<boolean> =>
      this.#hasLinks ? hasTable(session) : mayDeleteFrom(session, 'auth_panel_sessions');
    // Where the app stores RBAC itself, a write of ours might have to wait for that store's, so none starts in vain.
    const needed = enclosing
      ? await isInUse(enclosing)
      : await this.store.database.read(
          async (session) => (await isInUse(session)) && (await session.all(sql`SELECT 1 ${ofUser}`)).length > 0,
        );
    if (needed) await this.store.write(options, (session) => session.run(sql`DELETE ${ofUser}`));
  }
}

async function hasTable(session: Session): Promise<boolean> {
  return (await appliedMigrations(session)).includes(SECOND_MIGRATION);
}

function live(secretHash: string): Sql {
  return sql`secret_hash = ${secretHash} AND expires_at_ms > ${Date.now()}`;
}
