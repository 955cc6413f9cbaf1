import { performance } from 'node:perf_hooks';
import type { RequestScope } from '../../context/request-scope.js';
import { userKey } from '../ids.js';
import type { GroupPermissionRepository } from '../storage/group-permission.repository.js';
import { toGrantData } from './grant-data.js';
import { GrantSource, orUnavailable, type Written } from './grant-source.js';
import { Grants } from './grants.js';

/** A stream or a long job is one request too, and must not outlive a revocation for good. */
const MAX_AGE_MS = 5000;
const MAX_USERS_PER_REQUEST = 1000;

interface Loads {
  until: number;
  byUser: Map<string, Promise<Grants>>;
}

/** No cache: each request loads a user's grants once, however many checks it makes. */
export class RequestGrants extends GrantSource {
  readonly #loads = new WeakMap<object, Loads>();

  constructor(
    private readonly repository: GroupPermissionRepository,
    private readonly timeoutMs: number,
  ) {
    super();
  }

  atHand(): undefined {
    return undefined;
  }

  fetch(userId: string, tenant: string | undefined, scope?: RequestScope): Promise<Grants> {
    if (!scope) return this.load(userId, tenant);
    const { byUser } = this.loadsOf(scope);
    const key = userKey(userId, tenant);
    let grants = byUser.get(key);
    if (!grants) byUser.set(key, (grants = this.load(userId, tenant)));
    return grants;
  }

  wrote(_written: Written, _committed: boolean, scope?: RequestScope): void {
    if (scope) this.#loads.delete(scope.operation);
  }

  private loadsOf(scope: RequestScope): Loads {
    const now = performance.now();
    let loads = this.#loads.get(scope.operation);
    if (!loads || now > loads.until || loads.byUser.size > MAX_USERS_PER_REQUEST) {
      this.#loads.set(scope.operation, (loads = { until: now + MAX_AGE_MS, byUser: new Map() }));
    }
    return loads;
  }

  private load(userId: string, tenant: string | undefined): Promise<Grants> {
    return orUnavailable(async () => {
      const { assignments, links } = await this.repository.loadGrants(userId, tenant ?? null);
      return Grants.from(toGrantData(assignments, links));
    }, this.timeoutMs);
  }
}
