import type { FactoryProvider, InjectionToken } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { GrantSource } from '../rbac/grants/grant-source.js';
import { RequestGrants } from '../rbac/grants/request-grants.js';
import { GroupPermissionRepository } from '../rbac/storage/group-permission.repository.js';
import type { CacheSettings } from './cache.options.js';
import { GrantCache } from './grant-cache.js';
import { type CacheManager, SharedTier } from './shared-tier.js';

/** The token in every version of @nestjs/cache-manager. It is not imported, because an app may lack that package. */
const CACHE_MANAGER = 'CACHE_MANAGER';

interface Settings {
  cache: CacheSettings;
  timeouts: { readMs: number; sharedCacheMs: number };
}

/** The cache, or with `enabled: false` one load for each request. */
export function grantSourceProvider(settings: InjectionToken): FactoryProvider<GrantSource> {
  return {
    provide: GrantSource,
    inject: [settings, GroupPermissionRepository, ModuleRef, { token: CACHE_MANAGER, optional: true }],
    useFactory: (
      { cache, timeouts }: Settings,
      repository: GroupPermissionRepository,
      moduleRef: ModuleRef,
      visible?: CacheManager,
    ) => {
      if (!cache.enabled) return new RequestGrants(repository, timeouts.readMs);
      const limits = { timeoutMs: timeouts.sharedCacheMs, ttlMs: cache.ttlSeconds * 1000, maxUsers: cache.maxUsers };
      return new GrantCache(
        repository,
        new SharedTier(() => visible ?? fromAnyModule(moduleRef), limits),
        cache,
        timeouts.readMs,
      );
    },
  };
}

/** So that the app's `CacheModule` need not be global. */
function fromAnyModule(moduleRef: ModuleRef): CacheManager | undefined {
  try {
    return moduleRef.get<CacheManager>(CACHE_MANAGER, { strict: false });
  } catch {
    return undefined;
  }
}
