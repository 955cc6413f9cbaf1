export { accessTokenContract } from './contracts/access-token.contract.js';
export type { Contract } from './contracts/contract.js';
export { jwtTokenContract } from './contracts/jwt-token.contract.js';
export { oauthTokenContract } from './contracts/oauth-token.contract.js';
