import { Controller, Get, Param, UseFilters } from '@nestjs/common';
import { ActingUser, AuthzErrorFilter, AuthzUser, type Explanation, type PermissionName, Policy } from 'nestjs-authz';

@Controller('me')
@Policy('signedIn')
@UseFilters(AuthzErrorFilter)
export class MeController {
  @Get()
  me(@ActingUser() user: AuthzUser): object {
    return { email: user.identity.email, ...user.toJSON() };
  }

  @Get('can/:permission')
  explain(@ActingUser() user: AuthzUser, @Param('permission') permission: string): Explanation {
    return user.explain(permission as PermissionName);
  }
}
