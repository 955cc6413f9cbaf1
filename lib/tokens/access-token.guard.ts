import { type CanActivate, createParamDecorator, type ExecutionContext, Inject, Injectable } from '@nestjs/common';
import { accessTokenOf } from '../context/request-token.js';
import { callOf } from '../transports/transports.js';
import type { AccessToken } from './access-token.repository.js';
import { BearerAuthentication, bearerSecretOf } from './bearer-authentication.js';
import { ACCESS_SECRET } from './secrets.js';

/**
 * Signs a request in from `Authorization: Bearer …`. A token without `*` gets through only where a `@RequireScope`
 * stands that it meets.
 */
@Injectable()
export class AccessTokenGuard implements CanActivate {
  // A property, so that a subclass may have a constructor of its own.
  @Inject(BearerAuthentication) private readonly authentication!: BearerAuthentication;

  /** The token that signed the request in, or `null`. It is for `resolveTenant` and for later guards. */
  static tokenOf(context: ExecutionContext): AccessToken | null {
    return (accessTokenOf(callOf(context)) as AccessToken | undefined) ?? null;
  }

  /** Whether the request's bearer token is one of ours, valid or not. It lets a guard choose between two ways to sign in. */
  recognizes(context: ExecutionContext): boolean {
    return bearerSecretOf(callOf(context))?.startsWith(ACCESS_SECRET.prefix) ?? false;
  }

  canActivate(context: ExecutionContext): Promise<boolean> {
    return this.authentication.signIn(context);
  }
}

/** Hands a handler the `AccessToken` that signed the request in, or `null`. */
export function CurrentAccessToken(): ParameterDecorator {
  return createParamDecorator((_, context: ExecutionContext) => AccessTokenGuard.tokenOf(context))();
}
