import type { Provider } from '@nestjs/common';
import { SETTINGS, type Settings } from '../options/settings.js';
import { GrantSource } from '../rbac/grants/grant-source.js';
import { RequestGrants } from '../rbac/grants/request-grants.js';
import { GrantCache } from './grant-cache.js';
import { SharedTier } from './shared-tier.js';

export const CACHE_PROVIDERS: Provider[] = [
  SharedTier,
  GrantCache,
  RequestGrants,
  {
    provide: GrantSource,
    inject: [SETTINGS, GrantCache, RequestGrants],
    useFactory: ({ cache }: Settings, cached: GrantCache, uncached: RequestGrants) =>
      cache.enabled ? cached : uncached,
  },
];
