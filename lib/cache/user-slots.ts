/**
 * Gives each user and tenant one of a bounded number of slots, which index the caller's arrays. A few dense arrays stay
 * in the processor's cache, where an object for each user would not.
 *
 * When all are taken, a hand goes round and takes the first that has not been found since it last passed. That is close
 * to least-recently-used, and a hit costs one flag.
 */
export class UserSlots {
  /** Not a Map: in an object, a numeric id is an array index. */
  readonly #global = Object.create(null) as Record<string, number | undefined>;
  /** By user and then by tenant, because joining the two into one key costs more than the rest of a check. */
  readonly #inTenants = Object.create(null) as Record<string, Map<string, number> | undefined>;
  readonly #userIds: string[] = [];
  readonly #tenants: (string | undefined)[] = [];
  readonly #used: boolean[] = [];
  readonly #free: number[] = [];
  #hand = 0;

  constructor(private readonly limit: number) {}

  find(userId: string, tenant: string | undefined): number | undefined {
    const slot = this.slotOf(userId, tenant);
    if (slot !== undefined) this.#used[slot] = true;
    return slot;
  }

  /** The user's slot, or else one that may have been another's. */
  claim(userId: string, tenant: string | undefined): number {
    const own = this.slotOf(userId, tenant);
    if (own !== undefined) return own;
    if (this.#free.length === 0 && this.#userIds.length >= this.limit) this.evict();
    const slot = this.#free.pop() ?? this.#userIds.length;
    this.#userIds[slot] = userId;
    this.#tenants[slot] = tenant;
    this.#used[slot] = false;
    if (tenant === undefined) this.#global[userId] = slot;
    else (this.#inTenants[userId] ??= new Map()).set(tenant, slot);
    return slot;
  }

  /** In every tenant. */
  slotsOf(userId: string): number[] {
    const global = this.#global[userId];
    return [...(global === undefined ? [] : [global]), ...(this.#inTenants[userId]?.values() ?? [])];
  }

  release(slot: number): void {
    const [userId, tenant] = [this.#userIds[slot] as string, this.#tenants[slot]];
    const ofTenants = this.#inTenants[userId];
    if (tenant === undefined) delete this.#global[userId];
    else if (ofTenants?.delete(tenant) && ofTenants.size === 0) delete this.#inTenants[userId];
    this.#free.push(slot);
  }

  private slotOf(userId: string, tenant: string | undefined): number | undefined {
    return tenant === undefined ? this.#global[userId] : this.#inTenants[userId]?.get(tenant);
  }

  private evict(): void {
    for (; this.#used[this.#hand]; this.#hand = (this.#hand + 1) % this.limit) this.#used[this.#hand] = false;
    this.release(this.#hand);
    this.#hand = (this.#hand + 1) % this.limit;
  }
}
