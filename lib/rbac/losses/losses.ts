import { chunks, entryOf, sortBy } from '../../utils/lists.js';
import { Bounds } from '../paging.js';
import type { Store } from '../storage/store.js';
import type { Allowed } from './access.js';
import { Comparison } from './comparison.js';
import { type ProposedChange, toProposal } from './proposed-change.js';
import { findStake, type Stake } from './stake.js';

const USERS_AT_ONCE = 2000;

export interface Loss {
  /** A permission, or the key of a group. */
  name: string;
  users: number;
}

export interface Losses {
  /** How many lose at least one permission, globally or in some tenant. */
  users: number;
  /** The most widely lost first. */
  permissions: Loss[];
  /** The groups that users would no longer be in, directly or through includes. */
  groups: Loss[];
  /** Whether the counting stopped early, so that each number is only a minimum. */
  isPartial: boolean;
  /** The groups, by their keys, and the grants that may give less afterwards, also to those who have them by a share or a claim. */
  narrowed: Stake['of'];
}

/** Who of at most `most` users would lose what by a change. Someone who keeps a permission another way does not lose it. */
export async function countLosses(store: Store, change: ProposedChange, most: number): Promise<Losses> {
  const proposal = toProposal(change);
  const stake = await findStake(store, proposal, most);
  const comparison = new Comparison(store, proposal, stake.permissions);
  const tally = new Tally(stake);
  const userIds = await usersAt(store, stake, most + 1);
  for (const some of chunks(userIds.slice(0, most), USERS_AT_ONCE))
    for (const lost of await comparison.lostBy(some)) tally.add(lost);
  return tally.toLosses(stake.isPartial || userIds.length > most);
}

/** All of them, or at least `enough`. */
async function usersAt({ repository }: Store, { userIds, of }: Stake, enough: number): Promise<string[]> {
  const found = new Set(userIds);
  const filter = { of, liveAt: new Date(Date.now()) };
  let hasMore = of.group.length + of.permission.length > 0;
  // A repository may return fewer than it is asked for, as no other caller asks for more than one page of a list.
  for (let offset = 0; hasMore && found.size < enough;) {
    const page = { search: '', limit: enough - offset, offset, bounds: new Bounds(enough, 0) };
    const { items, total } = await repository.pageUserIds(filter, page);
    for (const id of items) found.add(id);
    offset += items.length;
    hasMore = items.length > 0 && offset < total;
  }
  return [...found];
}

class Tally {
  users = 0;
  /** Most users lose one of a few sets, so the sets are counted first. They are keyed by text, as a Map hashes a bigint poorly. */
  readonly #sets = new Map<string, { bits: bigint; users: number }>();
  readonly #groups = new Map<string, number>();

  constructor(private readonly stake: Stake) {}

  add({ permissions: bits, groups }: Allowed): void {
    for (const group of groups) this.#groups.set(group, (this.#groups.get(group) ?? 0) + 1);
    if (bits === 0n) return;
    this.users++;
    entryOf(this.#sets, bits.toString(32), () => ({ bits, users: 0 })).users++;
  }

  toLosses(isPartial: boolean): Losses {
    const permissions = this.stake.permissions.map((name) => ({ name, users: 0 }));
    for (const { bits, users } of this.#sets.values()) {
      const digits = bits.toString(2);
      for (let at = digits.indexOf('1'); at >= 0; at = digits.indexOf('1', at + 1))
        (permissions[digits.length - 1 - at] as Loss).users += users;
    }
    const groups = sortBy(this.#groups, ([name]) => name).map(([name, users]) => ({ name, users }));
    return {
      users: this.users,
      permissions: widestFirst(permissions),
      groups: widestFirst(groups),
      isPartial,
      narrowed: this.stake.of,
    };
  }
}

function widestFirst(losses: Loss[]): Loss[] {
  return losses.filter(({ users }) => users > 0).sort((a, b) => b.users - a.users);
}
