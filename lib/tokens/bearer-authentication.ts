import { type ExecutionContext, UnauthorizedException } from '@nestjs/common';
import { signInWithToken } from '../context/request-token.js';
import { isGuest, requestOf } from '../context/signed-in-user.js';
import { AuthzError } from '../errors/authz.error.js';
import { UnauthenticatedException } from '../errors/http.exceptions.js';
import { orUnavailable } from '../rbac/grants/grant-source.js';
import type { UserIds } from '../rbac/users/user-ids.js';
import { planFor } from '../routes/handler-plan.js';
import { challenge, checkTokenScopes } from '../routes/token-scopes.js';
import { show } from '../utils/show.js';
import type { AccessToken, AccessTokenRepository } from './access-token.repository.js';
import type { TokenOptions } from './token.options.js';

/** RFC 6750, section 2.1, with a length that no repository's secret needs to exceed. */
const BEARER = /^Bearer {1,8}(?=.{1,1024}$)([\w.~+/-]+={0,2})$/i;

export function bearerSecretOf(context: ExecutionContext): string | undefined {
  return BEARER.exec(authorizationOf(context))?.[1];
}

/** Signs a request in from its access token. */
export class BearerAuthentication {
  constructor(
    private readonly tokens: AccessTokenRepository,
    private readonly ids: UserIds,
    private readonly loadUser: TokenOptions['loadUser'],
    private readonly timeoutMs: number,
  ) {}

  async signIn(context: ExecutionContext): Promise<true> {
    const secret = bearerSecretOf(context);
    const token = secret !== undefined && (await orUnavailable(() => this.tokens.findBySecret(secret), this.timeoutMs));
    const user = token && (await this.userOf(token));
    if (!token || !user) throw refusal(context);
    // Before the user is set, so that a guard which catches this denial cannot carry on as them.
    checkTokenScopes(token, planFor(context).scopes, context);
    signInWithToken(context, user, token);
    return true;
  }

  private async userOf({ userId }: AccessToken): Promise<unknown> {
    if (!this.loadUser) return this.ids.standInFor(userId);
    const user = await this.loadUser(userId);
    if (isGuest(user)) return undefined;
    if (this.ids.of(user) === userId) return user;
    throw new AuthzError(
      'invalid_id',
      `"tokens.loadUser" was asked for user ${show(userId)}, and returned another. Return null for none.`,
    );
  }
}

function authorizationOf(context: ExecutionContext): string {
  const header = requestOf(context)?.headers?.authorization;
  return typeof header === 'string' ? header : '';
}

/** A request that tried no bearer token is only told the scheme, with no error (RFC 6750, section 3.1). */
function refusal(context: ExecutionContext): UnauthorizedException {
  const tried = /^Bearer\b/i.test(authorizationOf(context));
  challenge(context, tried ? 'Bearer error="invalid_token"' : 'Bearer');
  return new UnauthenticatedException(
    tried ? 'The access token is not valid.' : 'Send an access token: Authorization: Bearer …',
  );
}
