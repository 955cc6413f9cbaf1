export function keyOf(userId: string, tenant: string | undefined): string {
  return tenant === undefined ? userId : `${userId}\0${tenant}`;
}

/**
 * A bounded map by user and tenant. When it is full, the oldest entry that has not been used since its last turn
 * goes. That is close to least-recently-used, and a hit costs one flag instead of a move.
 */
export class UserMap<Entry extends { used: boolean }> {
  readonly #entries = new Map<string, Entry>();
  /** The keys of each user who has entries for tenants. */
  readonly #tenantKeys = new Map<string, Set<string>>();
  /** Kept between evictions, because a new iterator would step over every deleted slot again. */
  #hand: IterableIterator<[string, Entry]> | undefined;

  constructor(private readonly limit: number) {}

  get(userId: string, tenant: string | undefined): Entry | undefined {
    return this.#entries.get(keyOf(userId, tenant));
  }

  set(userId: string, tenant: string | undefined, entry: Entry): void {
    const key = keyOf(userId, tenant);
    if (!this.#entries.has(key) && this.#entries.size >= this.limit) this.evict();
    this.#entries.set(key, entry);
    if (tenant !== undefined)
      this.#tenantKeys.set(userId, (this.#tenantKeys.get(userId) ?? new Set<string>()).add(key));
  }

  /** In every tenant. */
  deleteUser(userId: string): void {
    for (const key of [userId, ...(this.#tenantKeys.get(userId) ?? [])]) this.drop(key);
  }

  deleteWhere(test: (entry: Entry) => boolean): void {
    for (const [key, entry] of this.#entries) if (test(entry)) this.drop(key);
  }

  private drop(key: string): void {
    if (!this.#entries.has(key)) return;
    this.delete(key);
    // An iterator that stands still would keep alive every table that the map goes through from here on.
    this.#hand = undefined;
  }

  private delete(key: string): void {
    this.#entries.delete(key);
    const [userId = key] = key.split('\0');
    const keys = this.#tenantKeys.get(userId);
    if (keys?.delete(key) && keys.size === 0) this.#tenantKeys.delete(userId);
  }

  private evict(): void {
    for (;;) {
      const step = this.#hand?.next();
      if (!step || step.done) {
        this.#hand = this.#entries.entries();
      } else if (step.value[1].used) {
        step.value[1].used = false;
      } else {
        return this.delete(step.value[0]);
      }
    }
  }
}
