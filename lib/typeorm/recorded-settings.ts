import type { Session } from './sql/session.js';
import { sql } from './sql/sql.js';

/* The command boots no app, so each app notes in `auth_settings` what the command has to know of its code. */

export const PROTECTED_GROUPS = 'protectedGroups';

export async function readSettings(session: Session): Promise<Map<string, unknown>> {
  const rows = await session.all<{ name: string; content: string }>(sql`SELECT name, content FROM {auth_settings}`);
  return new Map(rows.map(({ name, content }) => [name, JSON.parse(content)]));
}

/** Those of the `wanted` that are not there as they are. A setting that an app does not have is left alone, as another app may. */
export async function findOutdated(session: Session, wanted: Map<string, unknown>): Promise<[string, string][]> {
  const stored = await readSettings(session);
  const texts = [...wanted].map(([name, value]): [string, string] => [name, JSON.stringify(value)]);
  return texts.filter(([name, text]) => text !== JSON.stringify(stored.get(name)));
}

export async function saveSettings(session: Session, settings: [name: string, content: string][]): Promise<void> {
  for (const [name, content] of settings) {
    await session.insertIfAbsent(sql`{auth_settings}`, ['name', 'content'], [name, content]);
    await session.run(sql`UPDATE {auth_settings} SET content = ${content} WHERE name = ${name}`);
  }
}
