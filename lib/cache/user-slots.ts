import { userKey } from '../rbac/ids.js';

/**
 * Gives each user and tenant one of a bounded number of slots, which index the caller's arrays. A few dense arrays stay
 * in the processor's cache, where an object for each user would not.
 *
 * When all are taken, a hand goes round and takes the first that has not been found since it last passed. That is close
 * to least-recently-used, and a hit costs one flag.
 */
export class UserSlots {
  /** Not a Map: in an object, a numeric id is an array index. */
  readonly #slots = Object.create(null) as Record<string, number | undefined>;
  readonly #keys: string[] = [];
  readonly #used: boolean[] = [];
  readonly #free: number[] = [];
  /** The slots of each user who has some for tenants. */
  readonly #tenantSlots = new Map<string, Set<number>>();
  #hand = 0;

  constructor(private readonly limit: number) {}

  find(userId: string, tenant: string | undefined): number | undefined {
    const slot = this.#slots[userKey(userId, tenant)];
    if (slot !== undefined) this.#used[slot] = true;
    return slot;
  }

  /** The user's slot, or else one that may have been another's. */
  claim(userId: string, tenant: string | undefined): number {
    const key = userKey(userId, tenant);
    const own = this.#slots[key];
    if (own !== undefined) return own;
    if (this.#free.length === 0 && this.#keys.length >= this.limit) this.evict();
    const slot = (this.#slots[key] = this.#free.pop() ?? this.#keys.length);
    this.#keys[slot] = key;
    this.#used[slot] = false;
    if (tenant !== undefined)
      this.#tenantSlots.set(userId, (this.#tenantSlots.get(userId) ?? new Set<number>()).add(slot));
    return slot;
  }

  /** In every tenant. */
  slotsOf(userId: string): number[] {
    const global = this.#slots[userId];
    return [...(global === undefined ? [] : [global]), ...(this.#tenantSlots.get(userId) ?? [])];
  }

  release(slot: number): void {
    const key = this.#keys[slot] as string;
    const [userId = key] = key.split('\0');
    const ofTenants = this.#tenantSlots.get(userId);
    if (ofTenants?.delete(slot) && ofTenants.size === 0) this.#tenantSlots.delete(userId);
    delete this.#slots[key];
    this.#free.push(slot);
  }

  private evict(): void {
    for (; this.#used[this.#hand]; this.#hand = (this.#hand + 1) % this.limit) this.#used[this.#hand] = false;
    this.release(this.#hand);
    this.#hand = (this.#hand + 1) % this.limit;
  }
}
