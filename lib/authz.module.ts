import { type DynamicModule, Module, type NestModule, type Provider } from '@nestjs/common';
import { DiscoveryModule } from '@nestjs/core';
import { aliasesForOtherCopies, underOwnToken } from './authz.copies.js';
import { CORE_PROVIDERS } from './authz.providers.js';
import { AuthzService } from './authz.service.js';
import { settingsOfForRoot, settingsOfForRootAsync } from './authz.settings.js';
import { RequestContext } from './context/request-context.js';
import { AuthzError } from './errors/authz.error.js';
import { GateService } from './gate/gate.service.js';
import type { AuthzModuleAsyncOptions, AuthzModuleOptions, AuthzModuleShape } from './options/authz.options.js';
import { SETTINGS } from './options/settings.js';
import { BulkReads } from './rbac/exports/bulk-reads.js';
import { GroupPermissionRepository } from './rbac/storage/group-permission.repository.js';
import { Writer } from './rbac/writing/writer.js';
import { ENFORCER, LATE_RULES } from './routes/authz.guard.js';
import { RouteSetup } from './routes/boot/route-setup.js';
import { ShareModels } from './shares/share-model.js';
import { ShareStore } from './shares/share-store.js';
import { ShareWrites } from './shares/share-writes.js';
import { AccessTokenGuard } from './tokens/access-token.guard.js';
import { AccessTokenRepository } from './tokens/access-token.repository.js';
import { BearerAuthentication } from './tokens/bearer-authentication.js';
import { JwtTokenRepository } from './tokens/jwt-token.repository.js';
import { OAuthTokenRepository } from './tokens/oauth-token.repository.js';
import { PanelSessionRepository } from './tokens/panel-session.repository.js';
import { announceEntities } from './typeorm/announce-entities.js';
import { typeOrmProviders } from './typeorm/typeorm.providers.js';

/** Import it once, in the root module. It is global. */
@Module({})
export class AuthzModule implements NestModule {
  /** @internal */
  constructor(private readonly routes: RouteSetup) {}

  static forRoot(options: AuthzModuleOptions = {}): DynamicModule {
    return assemble(options, { provide: SETTINGS, useFactory: () => settingsOfForRoot(options) });
  }

  static forRootAsync(options: AuthzModuleAsyncOptions): DynamicModule {
    if (typeof options?.useFactory !== 'function') {
      throw new AuthzError(
        'invalid_option',
        'AuthzModule.forRootAsync() needs a "useFactory" function that returns the options.',
      );
    }
    return assemble(options, {
      provide: SETTINGS,
      inject: listOf(options.inject),
      useFactory: async (...args: unknown[]) => settingsOfForRootAsync(options, await options.useFactory(...args)),
    });
  }

  /** Nest calls this just before it registers the HTTP routes. */
  configure(): void {
    this.routes.beforeHttpRoutes();
  }
}

/** The options are not checked yet. A wrong one is passed over here, and stops the boot with its name. */
function assemble(shape: AuthzModuleShape | null, settings: Provider): DynamicModule {
  const dataSource = typeof shape?.dataSource === 'string' ? shape.dataSource : undefined;
  return {
    module: AuthzModule,
    global: true,
    imports: [DiscoveryModule, announceEntities(dataSource), aliasesForOtherCopies(), ...listOf(shape?.imports)],
    providers: [
      settings,
      // Nest 10 tells modules apart by their metadata, and would drop a second import with other options unseen.
      { provide: 'nestjs-authz:imported-with', useValue: { options: shape } },
      ...typeOrmProviders(dataSource),
      ...CORE_PROVIDERS,
      // Last, because of two providers for one token Nest keeps the later.
      ...listOf(shape?.providers).map(underOwnToken),
    ],
    exports: [
      AuthzService,
      GateService,
      GroupPermissionRepository,
      AccessTokenRepository,
      JwtTokenRepository,
      OAuthTokenRepository,
      AccessTokenGuard,
      // What our guards and our interceptor inject in the app's modules.
      RequestContext,
      ENFORCER,
      LATE_RULES,
      BearerAuthentication,
      // For the admin panel, which makes several writes one, keeps its sessions, and shows settings and shares.
      Writer,
      SETTINGS,
      ShareStore,
      ShareModels,
      ShareWrites,
      BulkReads,
      PanelSessionRepository,
    ],
  };
}

function listOf<Item>(value: Item[] | undefined): Item[] {
  return Array.isArray(value) ? value : [];
}
