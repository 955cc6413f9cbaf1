import { type ExecutionContext, Injectable } from '@nestjs/common';
import { AuthGuard } from '@nestjs/passport';
import type { Request } from 'express';

/** Signs in whoever sends a token, and lets guests by. What a guest may do is for each route's rules to say. */
@Injectable()
export class SignInGuard extends AuthGuard('jwt') {
  override async canActivate(context: ExecutionContext): Promise<boolean> {
    if (context.switchToHttp().getRequest<Request>().headers.authorization === undefined) return true;
    return (await super.canActivate(context)) === true;
  }
}
