import { byPosition, type LogMatch, type LogQuery, type LogSearch } from '../../rbac/storage/log-query.js';
import type { LogEntry } from '../../rbac/storage/records.js';

export function answers(entry: LogEntry, { conditions, from, to, search }: LogQuery): boolean {
  return (
    conditions.every((matches) => matches.some((match) => meets(entry, match))) &&
    (!from || entry.at >= from) &&
    (!to || entry.at < to) &&
    (!search || isFound(entry, search))
  );
}

export function searchedTexts({ action, actor, userId, group, permissions }: LogEntry): (string | null)[] {
  return [action, actor, userId, group, ...permissions];
}

function meets(entry: LogEntry, { entries, after, before, ...named }: LogMatch): boolean {
  return (
    (['userId', 'group', 'actor', 'tenant'] as const).every(
      (key) => named[key] === undefined || named[key] === entry[key],
    ) &&
    (!entries || entries.some((it) => byPosition(it, entry) === 0)) &&
    (!after || byPosition(entry, after) > 0) &&
    (!before || byPosition(entry, before) < 0)
  );
}

function isFound(entry: LogEntry, { exact, parts, inDetails, userIds }: LogSearch): boolean {
  return (
    exact.some((match) => meets(entry, match)) ||
    parts.some((part) => [...searchedTexts(entry), entry.tenant].some((text) => text?.includes(part))) ||
    inDetails.some((part) => JSON.stringify(entry.details).includes(part)) ||
    userIds.some((id) => id === entry.userId || id === entry.actor)
  );
}
