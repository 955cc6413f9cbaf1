import type { Type } from '@nestjs/common';
import { GroupPermissionRepository } from '../../rbac/storage/group-permission.repository.js';
import { AccessTokenRepository } from '../../tokens/access-token.repository.js';
import { JwtTokenRepository } from '../../tokens/jwt-token.repository.js';
import { OAuthTokenRepository } from '../../tokens/oauth-token.repository.js';
import { PanelSessionRepository } from '../../tokens/panel-session.repository.js';
import { copiesOf } from '../../utils/copies.js';
import { InMemoryAccessTokenRepository } from './in-memory-access-token.repository.js';
import { InMemoryGroupPermissionRepository } from './in-memory-group-permission.repository.js';
import { InMemoryJwtTokenRepository } from './in-memory-jwt-token.repository.js';
import { InMemoryOAuthTokenRepository } from './in-memory-oauth-token.repository.js';
import { InMemoryPanelSessionRepository } from './in-memory-panel-session.repository.js';

/** As much of `TestingModuleBuilder` as this needs, so that @nestjs/testing is no peer. */
interface Builder {
  overrideProvider(token: unknown): { useClass(type: Type): unknown };
}

/**
 * Overrides all four repositories and the store of the panel's sessions, so that the app needs no database for authorization.
 *
 * ```ts
 * const module = await inMemory(Test.createTestingModule({ imports: [AppModule] })).compile();
 * ```
 */
export function inMemory<Own extends Builder>(builder: Own): Own {
  override(builder, GroupPermissionRepository, InMemoryGroupPermissionRepository);
  override(builder, AccessTokenRepository, InMemoryAccessTokenRepository);
  override(builder, JwtTokenRepository, InMemoryJwtTokenRepository);
  override(builder, OAuthTokenRepository, InMemoryOAuthTokenRepository);
  override(builder, PanelSessionRepository, InMemoryPanelSessionRepository);
  return builder;
}

/** The app may have another copy of the library than the test. It always knows the tokens of the first one loaded. */
function override(builder: Builder, token: unknown, type: Type): void {
  const [first, ...others] = copiesOf(token);
  builder.overrideProvider(first).useClass(type);
  for (const other of others) {
    const overriding = builder.overrideProvider(other) as unknown as { useFactory(options: object): unknown };
    overriding.useFactory({ factory: (repository: unknown) => repository, inject: [first] });
  }
}
