import '../authz.copies.js';

export { accessTokenContract } from './contracts/access-token.contract.js';
export type { Contract } from './contracts/contract.js';
export { denialContract } from './contracts/denial.contract.js';
export { tenantGroupContract } from './contracts/tenant-group.contract.js';
export { jwtTokenContract } from './contracts/jwt-token.contract.js';
export { oauthTokenContract } from './contracts/oauth-token.contract.js';
export { tenantTokenContract } from './contracts/tenant-token.contract.js';
export { groupPermissionContract } from './contracts/group-permission.contract.js';

export { InMemoryAccessTokenRepository } from './in-memory/in-memory-access-token.repository.js';
export { InMemoryGroupPermissionRepository } from './in-memory/in-memory-group-permission.repository.js';
export { InMemoryJwtTokenRepository } from './in-memory/in-memory-jwt-token.repository.js';
export { InMemoryOAuthTokenRepository } from './in-memory/in-memory-oauth-token.repository.js';
export { inMemory } from './in-memory/override.js';

export { actingAs, actingAsGuard } from './acting-as.js';
export { FakeGateService } from './fake-gate.service.js';
export { fakeUser, type TestUser } from './test-user.js';
