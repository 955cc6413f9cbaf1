import { type ExecutionContext, Injectable } from '@nestjs/common';
import { AuthGuard } from '@nestjs/passport';
import type { Request } from 'express';
import { AccessTokenGuard } from 'nestjs-authz';

/** Signs in whoever sends a JWT or an API token, and lets guests by. What a guest may do is for each route's rules to say. */
@Injectable()
export class SignInGuard extends AuthGuard('jwt') {
  constructor(private readonly accessTokens: AccessTokenGuard) {
    super();
  }

  override async canActivate(context: ExecutionContext): Promise<boolean> {
    if (this.accessTokens.recognizes(context)) return this.accessTokens.canActivate(context);
    if (context.switchToHttp().getRequest<Request>().headers.authorization === undefined) return true;
    return (await super.canActivate(context)) === true;
  }
}
