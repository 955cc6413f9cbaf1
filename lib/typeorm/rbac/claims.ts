import { writeConflict } from '../../errors/storage.errors.js';
import type { Revision } from '../../rbac/storage/records.js';
import { chunks } from '../../utils/lists.js';
import type { Session, StorePart } from '../sql/session.js';
import { join, sql, type Sql } from '../sql/sql.js';
import type { WantedLocks } from './locks.js';
import { advanceRevision } from './revision.js';

const CLAIMS_PER_STATEMENT = 50;
/** No instance of the first release makes shares, and ours lock what a share depends on. */
const HARMLESS = sql`'cache.cleared', 'share.added', 'share.removed'`;

/** What a write has locked, and the revision that was current then. */
export interface Claim extends WantedLocks {
  since: number;
}

/**
 * For a write that holds the revision. An instance of the first release takes none of our locks, but it logs what it
 * changes. So an entry about something that we had locked means that what we read of it may no longer be true.
 * The statement that checks the claims also saves the revision `to`, because others wait for each one.
 */
export async function checkClaims(session: Session, claims: Claim[], head: Revision, to: Revision): Promise<void> {
  const lock = session.dialect === 'mysql' && session.joined ? sql`LOCK IN SHARE MODE` : sql``;
  const doubtful = claims.filter(({ since }) => since !== head.number);
  const [last, ...others] = chunks(doubtful, CLAIMS_PER_STATEMENT).map(
    (chunk) => sql`${entriesAbout(chunk, HARMLESS)} ${lock}`,
  );
  for (const query of others) if ((await session.all(query)).length > 0) throw writeConflict();
  if (last && !(await advanceRevision(session, head, to, last))) throw writeConflict();
}

/** The current revision, and which of the claim's users and the catalogue may have changed since the claim's. */
export async function changesSince(
  session: Session,
  claim: Claim,
): Promise<Record<StorePart, boolean> & { head: number }> {
  const ofUsers = entriesAbout([{ ...claim, catalog: false, tenants: [] }]);
  // A write that names no tenant may read the groups of any.
  const ofCatalog = entriesAbout([
    { ...claim, users: [], catalog: claim.catalog === true || claim.tenants.length === 0 || 'shared' },
  ]);
  const [row] = await session.all<Record<StorePart | 'head' | 'logged', unknown>>(sql`
    SELECT (SELECT revision FROM {auth_revision} WHERE id = 1) AS head, (${ofUsers}) AS users, (${ofCatalog}) AS catalog,
      (SELECT COUNT(DISTINCT revision) FROM {auth_changes} WHERE revision > ${claim.since}) AS logged`);
  const head = Number(row?.head ?? 0);
  const isPruned = Number(row?.logged) !== head - claim.since;
  return { head, users: isPruned || row?.users !== null, catalog: isPruned || row?.catalog !== null };
}

function entriesAbout(claims: Claim[], except = sql`'cache.cleared'`): Sql {
  const conditions = claims.map(({ users, catalog, tenants, since }) => {
    const ofUsers = users === 'all' ? sql`user_id IS NOT NULL` : sql`user_id IN ${users}`;
    const ofTenants = catalog === 'shared' ? sql`AND (tenant_id IS NULL OR tenant_id IN ${tenants})` : sql``;
    return sql`revision > ${since} AND (${ofUsers} ${catalog ? sql`OR (user_id IS NULL ${ofTenants})` : sql``})`;
  });
  return sql`SELECT 1 FROM {auth_changes} WHERE (${join(conditions, ' OR ')}) AND action NOT IN (${except}) LIMIT 1`;
}
