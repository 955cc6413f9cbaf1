import { performance } from 'node:perf_hooks';
import { Inject, Injectable } from '@nestjs/common';
import type { CacheSettings } from '../options/cache.options.js';
import { SETTINGS, type Settings } from '../options/settings.js';
import type { GrantData } from '../rbac/grants/grant-data.js';
import { GrantSource, orUnavailable } from '../rbac/grants/grant-source.js';
import { Grants } from '../rbac/grants/grants.js';
import { readGrants } from '../rbac/grants/read-grants.js';
import { loadKey } from '../rbac/ids.js';
import type { LoggedWrite } from '../rbac/storage/concurrent-writes.js';
import { GroupPermissionRepository } from '../rbac/storage/group-permission.repository.js';
import type { Revision } from '../rbac/storage/records.js';
import { withDeadline } from '../utils/deadline.js';
import type { Invalidation } from './invalidation.js';
import { LogWatcher } from './log-watcher.js';
import { ProcessTier } from './process-tier.js';
import { SharedTier } from './shared-tier.js';

/** How far ahead of ours the clock of another instance may be before its entries are ignored. */
const CLOCK_SKEW_MS = 1000;
const MAX_LEAD_MS = 20;

/**
 * Both tiers, under one rule: grants are used only if the change log, polled less than `maxStalenessMs` ago,
 * shows nothing that touches them since the revision at which they were read.
 */
@Injectable()
export class GrantCache extends GrantSource {
  private readonly settings: CacheSettings;
  private readonly timeoutMs: number;
  readonly #watcher: LogWatcher;
  /** A check this shortly before the last poll runs out starts the next one, so that a busy instance never waits. */
  readonly #leadMs: number;
  #process: ProcessTier;
  /** The running loads that no known change has overtaken. Only these may be joined. */
  readonly #loads = new Map<
    string,
    { userId: string; tenant?: string; resolved?: readonly string[]; grants: Promise<Grants> }
  >();

  constructor(
    private readonly repository: GroupPermissionRepository,
    private readonly shared: SharedTier,
    @Inject(SETTINGS) { cache: settings, timeouts: { readMs: timeoutMs } }: Settings,
  ) {
    super();
    this.settings = settings;
    this.timeoutMs = timeoutMs;
    this.#leadMs = Math.min(MAX_LEAD_MS, settings.maxStalenessMs / 6);
    this.#process = new ProcessTier(settings.maxUsers);
    this.#watcher = new LogWatcher(repository, timeoutMs, (invalidation) => this.drop(invalidation));
  }

  getCached(userId: string, tenant: string | undefined, resolved?: readonly string[]): Grants | undefined {
    const now = performance.now();
    const horizon = now - this.settings.maxStalenessMs;
    if (!this.#watcher.hasPolledSince(horizon + this.#leadMs)) {
      if (!this.#watcher.hasPolledSince(horizon)) return undefined;
      this.#watcher.pollAhead();
    }
    return this.fromProcessTier(userId, tenant, resolved, now);
  }

  fetch(userId: string, tenant: string | undefined, resolved?: readonly string[]): Promise<Grants> {
    const horizon = performance.now() - this.settings.maxStalenessMs;
    return orUnavailable(async () => {
      await this.#watcher.pollSince(horizon);
      return (
        this.fromProcessTier(userId, tenant, resolved, performance.now()) ?? this.joinLoad(userId, tenant, resolved)
      );
    }, this.timeoutMs);
  }

  wrote(logged: LoggedWrite, committed: boolean): void {
    this.#watcher.wrote(logged, committed);
  }

  private fromProcessTier(
    userId: string,
    tenant: string | undefined,
    resolved: readonly string[] | undefined,
    now: number,
  ): Grants | undefined {
    const stored = this.#process.get(userId, tenant, now);
    return stored && resolved ? this.#process.withResolved(stored, resolved, now) : stored;
  }

  private drop(invalidation: Invalidation): void {
    if (invalidation.everything) this.#process = new ProcessTier(this.settings.maxUsers);
    else this.#process.drop(invalidation);
    for (const [key, { userId, tenant, resolved }] of this.#loads) {
      if (invalidation.isAboutEveryone || invalidation.isAbout(userId, tenant) || invalidation.creates(resolved))
        this.#loads.delete(key);
    }
  }

  private joinLoad(userId: string, tenant: string | undefined, resolved?: readonly string[]): Promise<Grants> {
    const key = loadKey(userId, tenant, resolved);
    const running = this.#loads.get(key);
    if (running) return running.grants;
    // Bounded by itself, or a load that hangs would be joined by every later check.
    const bounded = withDeadline(this.load(userId, tenant, resolved), this.timeoutMs);
    const grants = bounded.finally(() => {
      if (this.#loads.get(key)?.grants === grants) this.#loads.delete(key);
    });
    this.#loads.set(key, { userId, tenant, resolved, grants });
    return grants;
  }

  private async load(userId: string, tenant: string | undefined, resolved?: readonly string[]): Promise<Grants> {
    const entry = await this.shared.get(this.#watcher.history.head?.storeId ?? '', userId, tenant);
    const age = entry ? Date.now() - entry.readAt : Infinity;
    if (entry && age > -CLOCK_SKEW_MS && age < this.settings.ttlSeconds * 1000) {
      const kept = await this.keep(userId, tenant, entry, performance.now() - Math.max(0, age));
      // Read again after the wait, in which the tier may have moved on.
      const whole = kept && resolved ? this.fromProcessTier(userId, tenant, resolved, performance.now()) : kept;
      if (whole) return whole;
    }

    const [readAt, startedAt] = [Date.now(), performance.now()];
    const { data, revision } = await readGrants(this.repository, userId, tenant, resolved);
    const kept = revision && (await this.keep(userId, tenant, { revision, data }, startedAt, resolved));
    if (kept) this.shared.put({ userId, tenant: tenant ?? null, revision, readAt, data: storedPart(data, kept) });
    // What a change has overtaken is still right for the checks that were waiting for it, but for no later one.
    return kept && !resolved ? kept : Grants.from(data);
  }

  /** Puts grants into the process tier, if the history shows that they still hold. */
  private async keep(
    userId: string,
    tenant: string | undefined,
    { revision, data }: { revision: Revision; data: GrantData },
    readAt: number,
    resolved?: readonly string[],
  ): Promise<Grants | undefined> {
    const { history } = this.#watcher;
    if (revision.number > (history.head?.number ?? 0)) await this.#watcher.pollSince(performance.now());
    const invalidation = history.since(revision);
    if (invalidation.affects(userId, tenant, data) || invalidation.creates(resolved)) return undefined;
    if (this.#process.isTooLarge) this.#process = new ProcessTier(this.settings.maxUsers);
    const expiresAt = readAt + this.settings.ttlSeconds * 1000;
    if (resolved) this.#process.putAbsent(resolved, data, expiresAt);
    return this.#process.put(userId, tenant, data, expiresAt);
  }
}

/** What the user has without resolved groups, of which the shared tier must hold no trace. */
function storedPart(data: GrantData, stored: Grants): GrantData {
  if (!data.held.some(({ resolved }) => resolved)) return data;
  return {
    held: [...stored.held],
    groups: data.groups.filter(({ name }) => stored.groups.some((it) => it.name === name)),
  };
}
