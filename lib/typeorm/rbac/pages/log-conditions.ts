import type { LogMatch, LogPosition, LogSearch } from '../../../rbac/storage/log-query.js';
import type { Session } from '../../sql/session.js';
import { allOf, Sql, sql } from '../../sql/sql.js';
import { anyOf } from './parts.js';

/** Each has an index. The one that is likely to have the fewest entries comes first. */
const INDEXED = { userId: sql`user_id`, tenant: sql`tenant_id`, group: sql`group_name`, actor: sql`actor_id` };
export const SEARCHED = [sql`action`, sql`actor_id`, sql`user_id`, sql`group_name`, sql`permissions`];

export function conditionOf(session: Session, match: LogMatch): Sql {
  const { entries, after, before } = match;
  const equal = (Object.keys(INDEXED) as (keyof typeof INDEXED)[]).flatMap((key) =>
    match[key] === undefined ? [] : [sql`${INDEXED[key]} = ${match[key]}`],
  );
  return allOf(
    entries && anyOf(entries.map(({ revision, position }) => sql`revision = ${revision} AND seq = ${position}`)),
    ...equal.map((condition, at) => (at === 0 ? condition : unindexed(session, condition))),
    after && isPast(session, '>', after),
    before && isPast(session, '<', before),
  );
}

export function isPast({ dialect }: Session, direction: '<' | '>', { revision, position }: LogPosition): Sql {
  const sign = new Sql(direction);
  return dialect === 'mysql'
    ? sql`(revision ${sign} ${revision} OR (revision = ${revision} AND seq ${sign} ${position}))`
    : sql`(revision, seq) ${sign} (${revision}, ${position})`;
}

/** The part of a search that has to look inside each entry. */
export function isFound(session: Session, { parts, inDetails, userIds }: LogSearch): Sql {
  return anyOf([
    ...parts.flatMap((part) => [...SEARCHED, sql`tenant_id`].map((column) => session.contains(column, part))),
    ...inDetails.map((part) => session.contains(sql`details`, part)),
    sql`user_id IN ${userIds} OR actor_id IN ${userIds}`,
  ]);
}

/** SQLite keeps no statistics unless it is told to, and would take any index for as good as another. */
export function unindexed({ dialect }: Session, condition: Sql): Sql {
  return dialect === 'sqlite' ? sql`+(${condition})` : condition;
}
