import type { Kind } from '../names.js';
import type { Change } from './records.js';

export type LogPosition = Pick<Change, 'revision' | 'position'>;

/** The entries that match all the keys given. It has `entries`, or one of the four texts. */
export interface LogMatch {
  userId?: string;
  tenant?: string;
  group?: string;
  actor?: string;
  entries?: LogPosition[];
  /** Both are exclusive. */
  after?: LogPosition;
  before?: LogPosition;
}

/** An entry is found by any one of these. Only `exact` can use an index, so `Bounds#scan` limits the others. */
export interface LogSearch {
  exact: LogMatch[];
  /** Within the action, actor, user, tenant, group or permissions. */
  parts: string[];
  /** Within the JSON of the details. */
  inDetails: string[];
  /** As the user or the actor. */
  userIds: string[];
}

export interface LogQuery {
  /** An entry has to meet one match of each list. No list is empty. */
  conditions: LogMatch[][];
  from?: Date;
  to?: Date;
  search?: LogSearch;
}

export interface NameChangeFilter {
  action: `${Kind}.${'renamed' | 'deleted'}`;
  /** Whose groups they are, where `null` stands for the global ones and for permissions. */
  tenants: (string | null)[];
  /** It only saves work. */
  groups?: string[];
}

/** Negative if `one` is the older. */
export function byPosition(one: LogPosition, other: LogPosition): number {
  return one.revision - other.revision || one.position - other.position;
}
