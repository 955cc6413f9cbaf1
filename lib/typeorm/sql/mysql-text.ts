import type { DataSource, QueryRunner } from 'typeorm';
import type { SqlValue } from './sql.js';

/*
 * MySQL passes text through the connection's character set, both ways, and puts "?" for what that lacks: on a latin1
 * connection, two Russian names of one length would be one user. And the driver escapes with backslashes, which
 * NO_BACKSLASH_ESCAPES takes literally. So text goes out as bytes, and comes back as utf8mb4.
 */

/** Printable ASCII that the driver does not escape. */
const PLAIN = /^[ !#-&(-[\]-~]*$/;
const SELECTS = /^\s*(SELECT|WITH)\b/;
/** MariaDB's GROUP_CONCAT would stop at 1 MB. */
const IN_UTF8MB4 = ['character_set_results = utf8mb4', 'group_concat_max_len = 16777216'];

const switching = new WeakSet<DataSource>();
const lastSwitchOf = new WeakMap<QueryRunner, Promise<unknown>>();

type Send<T> = (text: string, values?: unknown[]) => Promise<T>;

/** `_utf8mb4 ?` cannot be prepared, so a statement with a `Buffer` among its values has to be sent as text. */
export function placeholderOf(value: SqlValue | undefined): string {
  // Under EMPTY_STRING_IS_NULL, any other way to say it is NULL.
  if (value === '') return "_utf8mb4 X''";
  return needsBytes(value) ? '_utf8mb4 ?' : '?';
}

function needsBytes(value: SqlValue | undefined): value is string {
  return typeof value === 'string' && !PLAIN.test(value);
}

/** MySQL itself cannot set the character set for one statement, so there it is switched before and after. */
export function noteServer(dataSource: DataSource, { version, results }: { version: string; results: unknown }): void {
  if (!version.includes('MariaDB') && results !== 'utf8mb4') switching.add(dataSource);
}

/** Only MariaDB reads this comment. */
function withSettings(settings: string[], text: string): string {
  return settings.length > 0 ? `/*M! SET STATEMENT ${settings.join(', ')} FOR */ ${text}` : text;
}

/** For a statement whose placeholders come from `placeholderOf`. */
export function sendExactly<T>(
  { dataSource, runner, settings }: { dataSource: DataSource; runner: QueryRunner; settings: string[] },
  statement: { text: string; values: readonly SqlValue[] },
  send: Send<T>,
): Promise<T> {
  const { text } = statement;
  const values = statement.values
    .filter((value) => value !== '')
    .map((value) => (needsBytes(value) ? Buffer.from(value) : value));
  if (!SELECTS.test(text)) return send(withSettings(settings, text), values);
  if (!switching.has(dataSource)) return send(withSettings([...IN_UTF8MB4, ...settings], text), values);
  // In turns, or one read in the app's transaction would switch back under another.
  const result = Promise.allSettled([lastSwitchOf.get(runner)]).then(async () => {
    await send('SET @authz_results = @@character_set_results, character_set_results = utf8mb4');
    return send(text, values).finally(() => send('SET character_set_results = @authz_results').catch(() => undefined));
  });
  lastSwitchOf.set(runner, result);
  return result;
}
