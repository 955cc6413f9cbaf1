import { CACHE_MANAGER } from '@nestjs/cache-manager';
import type { FactoryProvider, InjectionToken } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import type { Cache } from 'cache-manager';
import { GrantSource } from '../rbac/grants/grant-source.js';
import { RequestGrants } from '../rbac/grants/request-grants.js';
import { GroupPermissionRepository } from '../rbac/storage/group-permission.repository.js';
import type { CacheSettings } from './cache.options.js';
import { GrantCache } from './grant-cache.js';
import { SharedTier } from './shared-tier.js';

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
      visible?: Cache,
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
function fromAnyModule(moduleRef: ModuleRef): Cache | undefined {
  try {
    return moduleRef.get<Cache>(CACHE_MANAGER, { strict: false });
  } catch {
    return undefined;
  }
}
