import { AuthzError } from '../../errors/authz.error.js';
import { writeConflict } from '../../errors/storage.errors.js';
import { canonical, type Kind } from '../../rbac/names.js';
import type { Page, PageQuery } from '../../rbac/paging.js';
import type { DefinitionDifference } from '../../rbac/storage/group-permission.repository.js';
import type { Definition } from '../../rbac/storage/records.js';
import { groupBy } from '../../utils/lists.js';
import { show } from '../../utils/show.js';
import type { Session } from '../sql/session.js';
import { idList, sql, type Sql } from '../sql/sql.js';
import { TABLES } from './tables.js';

/** Past this many names, reading the whole table is as quick and needs no parameters. */
const MAX_LISTED = 2000;

interface Row extends Definition {
  id: number;
}

const lastFound = new WeakMap<Session, Partial<Record<Kind, NamedRows>>>();

/** The rows of some names. A name has several when it was typed by hand in several spellings. */
export class NamedRows {
  private constructor(private readonly rows: Map<string, Row[]>) {}

  static async find(session: Session, kind: Kind, names?: string[]): Promise<NamedRows> {
    const wanted = names && new Set(names);
    if (wanted?.size === 0) return new NamedRows(new Map());
    const where = wanted && wanted.size <= MAX_LISTED ? sql`WHERE name IN ${[...wanted]} OR irregular = 1` : sql``;
    const rows = await session.current<Row>(
      'catalog',
      sql`SELECT id, name, description FROM ${TABLES[kind].definitions} ${where}`,
    );
    const matching = rows.filter((row) => wanted?.has(canonical(row.name)) ?? true).sort((a, b) => a.id - b.id);
    const found = new NamedRows(groupBy(matching, (row) => canonical(row.name)));
    if (!session.joined) lastFound.set(session, { ...lastFound.get(session), [kind]: found });
    return found;
  }

  /**
   * Keeps the rows from being renamed or deleted until the commit, for a write about users, which has not locked the
   * catalogue. Locking reads them again, so the rows that the write has just looked up will do to start from.
   */
  static async pinned(session: Session, kind: Kind, names: Set<string>): Promise<NamedRows> {
    const last = lastFound.get(session)?.[kind];
    const isKnown = last?.rows.size === names.size && [...names].every((name) => last.rows.has(name));
    const found = isKnown ? last : await NamedRows.find(session, kind, [...names]);
    await found.pin(session, kind, names);
    return found;
  }

  get definitions(): Definition[] {
    return [...this.rows].map(([name, [first]]) => ({ name, description: first?.description ?? null }));
  }

  /** Every row of the names, or of all that were found. */
  ids(names: Iterable<string> = this.rows.keys()): number[] {
    return [...names].flatMap((name) => this.rows.get(name) ?? []).map((row) => row.id);
  }

  private async pin(session: Session, kind: Kind, names: Set<string>): Promise<void> {
    if (names.size === 0) return;
    const [index, lock] =
      session.dialect === 'mysql' ? [sql`FORCE INDEX (PRIMARY)`, sql`LOCK IN SHARE MODE`] : [sql``, sql`FOR KEY SHARE`];
    const rows = await session.all<Row>(
      sql`SELECT id, name FROM ${TABLES[kind].definitions} ${index} WHERE id IN ${idList(this.ids())} ${lock}`,
    );
    const pinned = rows.filter(({ id, name }) => this.ids([canonical(name)]).includes(id));
    if (pinned.length < this.ids().length || this.rows.size < names.size) throw writeConflict();
  }

  /** The row that new links and assignments point at. */
  idOf(name: string): number {
    const id = this.rows.get(name)?.[0]?.id;
    if (id !== undefined) return id;
    throw new AuthzError('invalid_argument', `${show(name)} was deleted by hand during this write. Try again.`);
  }
}

export async function idsOf(session: Session, kind: Kind, names: string[]): Promise<Sql> {
  return idList((await NamedRows.find(session, kind, names)).ids());
}

export async function pageDefinitions(session: Session, kind: Kind, page: PageQuery): Promise<Page<Definition>> {
  const table = TABLES[kind].definitions;
  let where = sql``;
  if (page.search !== '') {
    // No two databases lower the case of other scripts alike, so irregular names are searched here.
    const irregular = await session.all<Row>(sql`SELECT id, name FROM ${table} WHERE irregular = 1`);
    const ids = irregular.filter((row) => canonical(row.name).includes(page.search)).map((row) => row.id);
    where = sql`WHERE ${session.contains(sql`name`, page.search)} OR id IN ${idList(ids)}`;
  }
  const { items, total } = await session.page<Row>(
    sql`SELECT name, description FROM ${table} ${where}`,
    sql`name`,
    page,
  );
  return { items: items.map(({ name, description }) => ({ name: canonical(name), description })), total };
}

export async function saveDefinitions(
  session: Session,
  kind: Kind,
  { add, update, remove }: DefinitionDifference,
): Promise<void> {
  const table = TABLES[kind].definitions;
  if (remove.length > 0) await session.run(sql`DELETE FROM ${table} WHERE id IN ${await idsOf(session, kind, remove)}`);
  for (const { name, to } of update) {
    const rows = await NamedRows.find(session, kind, [name]);
    if (to.name !== name && rows.ids().length > 1) {
      throw new AuthzError(
        'name_taken',
        `The ${kind} ${show(name)} has several rows, typed in different spellings. Merge them in SQL first.`,
      );
    }
    const rename = to.name === name ? sql`` : sql`, name = ${to.name}`;
    await session.run(
      sql`UPDATE ${table} SET description = ${to.description} ${rename} WHERE id IN ${idList(rows.ids())}`,
    );
  }
  await insertDefinitions(session, kind, add);
  lastFound.delete(session);
}

async function insertDefinitions(session: Session, kind: Kind, definitions: Definition[]): Promise<void> {
  const table = TABLES[kind].definitions;
  const into = sql`${table} (name, description)`;
  const rows = definitions.map(({ name, description }) => [name, description]);
  if (session.dialect !== 'postgres') {
    await session.insert(into, rows);
  } else if ((await session.insert(into, rows, sql`ON CONFLICT (id) DO NOTHING`)) < rows.length) {
    // Rows that were typed with their ids have left the sequence behind.
    await session.run(sql`SELECT setval(pg_get_serial_sequence('${table}', 'id'), MAX(id)) FROM ${table}`);
    await session.insert(into, rows, sql`ON CONFLICT (name) DO NOTHING`);
  }
}
