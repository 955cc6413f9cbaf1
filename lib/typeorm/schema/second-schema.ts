import type { Session } from '../sql/session.js';
import { exactText, type Table } from './ddl.js';

/**
 * The tables that the second version adds. Instances of the first release go on serving while it is applied, so nothing
 * here may change what they read or write.
 */
export function secondSchema(session: Session): Table[] {
  const [text, hash] = [exactText(session), exactText(session, 64)];
  return [
    {
      // A sign-in link and the session that it opens are one row, whose secret is swapped when the link is used.
      name: 'auth_panel_sessions',
      columns: [
        `secret_hash ${hash} PRIMARY KEY`,
        `user_id ${text} NOT NULL`,
        `access_token_id ${text}`,
        'expires_at_ms bigint NOT NULL',
      ],
      indexes: { user: 'user_id', expiry: 'expires_at_ms' },
    },
    // What PostgreSQL has advisory locks for. SQLite has one writer at a time.
    ...(session.dialect === 'mysql' ? [{ name: 'auth_locks', columns: ['id integer PRIMARY KEY'] }] : []),
  ];
}
