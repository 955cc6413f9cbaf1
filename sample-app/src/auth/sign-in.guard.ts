import { type ExecutionContext, Injectable, UnauthorizedException } from '@nestjs/common';
import { AuthGuard } from '@nestjs/passport';
import type { Request } from 'express';
import { AccessTokenGuard } from 'nestjs-authz';

/** Signs in whoever sends a JWT or an API token, and lets guests by. What a guest may do is for each route's rules to say. */
@Injectable()
export class SignInGuard extends AuthGuard('jwt') {
  constructor(private readonly accessTokens: AccessTokenGuard) {
    super();
  }

  override canActivate(context: ExecutionContext): Promise<boolean> {
    if (this.accessTokens.recognizes(context)) return this.accessTokens.canActivate(context);
    return super.canActivate(context) as Promise<boolean>;
  }

  /** A bad header is an error that its sender wants to hear of. A stale cookie only makes a guest. */
  override handleRequest<User>(error: Error | null, user: User, _info: unknown, context: ExecutionContext): User {
    if (error) throw error;
    if (!user && context.switchToHttp().getRequest<Request>().headers.authorization) throw new UnauthorizedException();
    return user;
  }
}
