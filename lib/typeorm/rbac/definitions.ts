import { AuthzError } from '../../errors/authz.error.js';
import { writeConflict } from '../../errors/storage.errors.js';
import { nameOfKey, tenantOfKey } from '../../rbac/group-keys.js';
import { canonical, definedAs, type HeldKind, type Kind } from '../../rbac/names.js';
import type { Page, PageQuery } from '../../rbac/paging.js';
import type { DefinitionDifference } from '../../rbac/storage/group-permission.repository.js';
import type { Definition } from '../../rbac/storage/records.js';
import { chunks, groupBy } from '../../utils/lists.js';
import { show } from '../../utils/show.js';
import type { Session } from '../sql/session.js';
import { allOf, idList, sql, type Sql } from '../sql/sql.js';
import { keyColumn, readKey, storedName } from './stored-names.js';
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

  /** With no `keys`, all that are no tenant's own. */
  static async find(session: Session, kind: Kind, keys?: string[]): Promise<NamedRows> {
    const wanted = keys && new Set(keys);
    if (wanted?.size === 0) return new NamedRows(new Map());
    let rows: Row[] = [];
    for (const where of conditionsFor(kind, wanted)) rows = rows.concat(await readRows(session, kind, where));
    const matching = rows.filter((row) => wanted?.has(row.name) ?? true).sort((a, b) => a.id - b.id);
    const found = new NamedRows(groupBy(matching, (row) => row.name));
    lastFound.set(session, { ...lastFound.get(session), [kind]: found });
    return found;
  }

  /**
   * Keeps the rows from being renamed or deleted until the commit, for a write about users, which has not locked the
   * catalogue. Locking reads them again, so the rows that the write has just looked up will do to start from.
   */
  static async pinned(session: Session, kind: Kind, names: Set<string>): Promise<NamedRows> {
    const last = lastFound.get(session)?.[kind];
    const isKnown = last?.rows.size === names.size && [...names].every((name) => last.rows.has(name));
    // If they prove outdated, the next try has to look them up.
    if (isKnown) lastFound.delete(session);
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
    // SQLite has one writer at a time.
    if (names.size === 0 || session.dialect === 'sqlite') return;
    const [index, lock] =
      session.dialect === 'mysql' ? [sql`FORCE INDEX (PRIMARY)`, sql`LOCK IN SHARE MODE`] : [sql``, sql`FOR KEY SHARE`];
    const rows = await session.all<Row>(
      sql`SELECT id, ${keyColumn(session.dialect, kind, 'd')} AS name FROM ${TABLES[kind].definitions} d ${index} WHERE id IN ${idList(this.ids())} ${lock}`,
    );
    const pinned = rows.filter(({ id, name }) => this.ids([readKey(name)]).includes(id));
    if (pinned.length < this.ids().length || this.rows.size < names.size) throw writeConflict();
  }

  /** The row that new links and assignments point at. */
  idOf(name: string): number {
    const id = this.rows.get(name)?.[0]?.id;
    if (id !== undefined) return id;
    throw new AuthzError(
      'invalid_argument',
      `${show(nameOfKey(name))} was deleted by hand during this write. Try again.`,
    );
  }
}

function conditionsFor(kind: Kind, keys: Set<string> | undefined): Sql[] {
  const allGlobal = allOf(kind === 'group' && sql`tenant_id IS NULL`);
  if (!keys) return [allGlobal];
  const global = [...keys].filter((key) => tenantOfKey(key) === null);
  const digests = [...keys].filter((key) => tenantOfKey(key) !== null).map(storedName);
  if (global.length > 0 && keys.size <= MAX_LISTED) return [sql`name IN ${[...global, ...digests]} OR irregular = 1`];
  return [
    ...(global.length > 0 ? [allGlobal] : []),
    ...chunks(digests, MAX_LISTED).map((some) => sql`name IN ${some}`),
  ];
}

async function readRows(session: Session, kind: Kind, where: Sql): Promise<Row[]> {
  const rows = await session.current<Row>(
    'catalog',
    sql`SELECT id, ${keyColumn(session.dialect, kind, 'd')} AS name, description FROM ${TABLES[kind].definitions} d WHERE ${where}`,
  );
  return rows.map(({ id, name, description }) => ({ id, name: readKey(name), description }));
}

export async function idsOf(session: Session, kind: HeldKind, keys: string[]): Promise<Sql> {
  return idList((await NamedRows.find(session, definedAs(kind), keys)).ids());
}

export async function findTenantGroups(session: Session, tenants: string[] | undefined): Promise<Definition[]> {
  const conditions = tenants
    ? chunks(tenants, MAX_LISTED).map((some) => sql`tenant_id IN ${some}`)
    : [sql`tenant_id IS NOT NULL`];
  let rows: Row[] = [];
  for (const where of conditions) rows = rows.concat(await readRows(session, 'group', where));
  return rows.map(({ name, description }) => ({ name, description }));
}

/** It waits for the writes that have pinned them. */
export async function holdDefinitions(session: Session, kind: Kind, keys: string[]): Promise<void> {
  const index = session.dialect === 'mysql' ? sql`FORCE INDEX (PRIMARY)` : sql``;
  await session.locked(
    sql`SELECT id FROM ${TABLES[kind].definitions} ${index} WHERE id IN ${await idsOf(session, kind, keys)}`,
  );
}

/** With a `tenant`, its own groups are among them. */
export async function pageDefinitions(
  session: Session,
  kind: Kind,
  page: PageQuery,
  tenant?: string,
): Promise<Page<Definition>> {
  const table = TABLES[kind].definitions;
  // Also with no tenant, because the index of `name` starts with the digests of all tenants' groups.
  const name = kind === 'group' ? sql`COALESCE(d.tenant_name, d.name)` : sql`d.name`;
  const isVisible = tenant === undefined ? sql`tenant_id IS NULL` : sql`(tenant_id IS NULL OR tenant_id = ${tenant})`;
  let isFound: Sql | undefined;
  if (page.search !== '') {
    // No two databases lower the case of other scripts alike, so irregular names are searched here.
    const irregular = await session.all<Row>(sql`SELECT id, name FROM ${table} WHERE irregular = 1`);
    const ids = irregular.filter((row) => canonical(row.name).includes(page.search)).map((row) => row.id);
    isFound = sql`(${session.contains(name, page.search)} OR id IN ${idList(ids)})`;
  }
  const { items, total } = await session.page<Row>(
    sql`SELECT ${name} AS name, description FROM ${table} d WHERE ${allOf(kind === 'group' && isVisible, isFound)}`,
    sql`1`,
    page,
  );
  return { items: items.map((row) => ({ name: canonical(row.name), description: row.description })), total };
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
    const rename =
      to.name === name
        ? sql``
        : sql`, name = ${storedName(to.name)} ${tenantOfKey(name) === null ? sql`` : sql`, tenant_name = ${nameOfKey(to.name)}`}`;
    await session.run(
      sql`UPDATE ${table} SET description = ${to.description} ${rename} WHERE id IN ${idList(rows.ids())}`,
    );
  }
  await insertDefinitions(session, kind, add);
  lastFound.delete(session);
}

async function insertDefinitions(session: Session, kind: Kind, definitions: Definition[]): Promise<void> {
  const table = TABLES[kind].definitions;
  const into = sql`${table} (name, description ${kind === 'group' ? sql`, tenant_id, tenant_name` : sql``})`;
  const rows = definitions.map(({ name: key, description }) => {
    const tenant = tenantOfKey(key);
    return [storedName(key), description, ...(kind === 'group' ? [tenant, tenant && nameOfKey(key)] : [])];
  });
  if (session.dialect !== 'postgres') {
    await session.insert(into, rows);
  } else if ((await session.insert(into, rows, sql`ON CONFLICT (id) DO NOTHING`)) < rows.length) {
    // Rows that were typed with their ids have left the sequence behind.
    await session.run(sql`SELECT setval(pg_get_serial_sequence('${table}', 'id'), MAX(id)) FROM ${table}`);
    await session.insert(into, rows, sql`ON CONFLICT (name) DO NOTHING`);
  }
}
