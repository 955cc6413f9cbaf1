import { Injectable, Logger, type OnApplicationBootstrap } from '@nestjs/common';
import { GateService } from '../../gate/gate.service.js';
import { cacheKeyOf, injectsAnyOf, isStockCacheInterceptor } from '../../nest/cache-interceptor.js';
import { enhancersOf } from '../../nest/enhancers.js';
import { isRoute } from '../../nest/handler-marks.js';
import { verbOf } from '../../nest/http-routes.js';
import { UserLoader } from '../enforcer.js';
import { type Handler, handlersOf, scanClasses } from '../handlers.js';
import { RouteSetup } from './route-setup.js';

/** Guards run before `CacheInterceptor`, but a cached handler does not run at all, and neither do the checks inside it. */
@Injectable()
export class CachedAnswersWarning implements OnApplicationBootstrap {
  constructor(
    private readonly setup: RouteSetup,
    private readonly gate: GateService,
    private readonly authz: UserLoader,
  ) {}

  onApplicationBootstrap(): void {
    const { discovery, config } = this.setup.app;
    const global = config.getGlobalInterceptors();
    const labels = scanClasses(discovery)
      .flatMap(handlersOf)
      .filter((handler) => isCachedForAll(handler, global) && this.mayAskAboutUser(handler))
      .map(({ label }) => label);
    if (labels.length === 0) return;
    new Logger('Authz').warn(
      `CacheInterceptor gives every user the same answer of ${[...new Set(labels)].join(', ')}, and a check inside such a ` +
        'handler runs only for the first. Cache for each user by overriding trackBy(), or mark a handler that is ' +
        'open to everyone with @SkipAuthz(). See "CacheInterceptor" in docs/transports.md.',
    );
  }

  /** What a handler will call cannot be seen at boot, but what is within its reach can. */
  private mayAskAboutUser({ needs, skip, wrapper }: Handler): boolean {
    return needs.includes('user') || (!skip && injectsAnyOf(wrapper, [this.gate, this.authz]));
  }
}

function isCachedForAll({ type, callback }: Handler, global: unknown[]): boolean {
  const interceptors = [...global, ...enhancersOf('interceptor', type), ...enhancersOf('interceptor', callback)];
  if (!interceptors.some(isStockCacheInterceptor)) return false;
  const key = cacheKeyOf(callback);
  return key ? typeof key !== 'function' : isRoute(callback) && ['GET', 'ALL'].includes(verbOf(callback));
}
