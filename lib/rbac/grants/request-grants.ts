import { performance } from 'node:perf_hooks';
import { Inject, Injectable } from '@nestjs/common';
import type { RequestScope } from '../../context/request-scope.js';
import { SETTINGS, type Settings } from '../../options/settings.js';
import { loadKey } from '../ids.js';
import type { LoggedWrite } from '../storage/concurrent-writes.js';
import { GroupPermissionRepository } from '../storage/group-permission.repository.js';
import { GrantSource, orUnavailable } from './grant-source.js';
import type { Grants } from './grants.js';
import { KeptGroups } from './kept-groups.js';
import { readSnapshot } from './read-grants.js';

/** A stream or a long job is one request too, and must not outlive a revocation for good. */
export const MAX_AGE_MS = 5000;
const MAX_USERS_PER_REQUEST = 1000;

interface Loads {
  until: number;
  byUser: Map<string, Promise<Grants>>;
}

/** No cache: each request loads a user's grants once, however many checks it makes. */
@Injectable()
export class RequestGrants extends GrantSource {
  readonly #loads = new WeakMap<object, Loads>();
  readonly #groups = new KeptGroups();

  constructor(
    private readonly repository: GroupPermissionRepository,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {
    super();
  }

  getCached(): undefined {
    return undefined;
  }

  fetch(
    userId: string,
    tenant: string | undefined,
    resolved?: readonly string[],
    scope?: RequestScope,
  ): Promise<Grants> {
    if (!scope) return this.load(userId, tenant, resolved);
    const { byUser } = this.loadsOf(scope);
    const key = loadKey(userId, tenant, resolved);
    let grants = byUser.get(key);
    if (!grants) byUser.set(key, (grants = this.load(userId, tenant, resolved)));
    return grants;
  }

  wrote(_logged: LoggedWrite, _committed: boolean, scopes: RequestScope[]): void {
    for (const scope of scopes) this.#loads.delete(scope.operation);
  }

  private loadsOf(scope: RequestScope): Loads {
    const now = performance.now();
    let loads = this.#loads.get(scope.operation);
    if (!loads || now > loads.until || loads.byUser.size > MAX_USERS_PER_REQUEST) {
      this.#loads.set(scope.operation, (loads = { until: now + MAX_AGE_MS, byUser: new Map() }));
    }
    return loads;
  }

  private load(userId: string, tenant: string | undefined, resolved?: readonly string[]): Promise<Grants> {
    const read = async (): Promise<Grants> =>
      this.#groups.grantsOf(...(await readSnapshot(this.repository, userId, tenant, resolved)));
    return orUnavailable(read, this.settings.timeouts.readMs);
  }
}
