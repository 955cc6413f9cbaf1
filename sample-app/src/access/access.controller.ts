import { Body, Controller, Delete, Get, HttpCode, Param, Post, Query, UseFilters } from '@nestjs/common';
import {
  ActingUser,
  AuthzErrorFilter,
  AuthzService,
  AuthzUser,
  type AuthzUserJson,
  type Change,
  type Holder,
  IgnoreTenant,
  type Page,
  Policy,
  PolicyResource,
  RequireAnyPermission,
  RequireGroup,
  RequirePermission,
} from 'nestjs-authz';
import { User } from '../users/user.entity.js';
import { AssignGroupDto, SectionDto } from './access.dto.js';

/**
 * Managing access over JSON. Rules add up: each handler needs the group and its own permission. They say who may manage
 * access at all, and `by` keeps each write within what that admin has: in their section, and for as long as they have it.
 */
@Controller('access')
@RequireGroup('admin')
@UseFilters(AuthzErrorFilter)
export class AccessController {
  constructor(private readonly authz: AuthzService) {}

  @Post('users/:id/groups')
  @RequirePermission('users.manage')
  @Policy('manage', { resource: User, param: 'id' })
  async assign(
    @ActingUser() by: AuthzUser,
    @PolicyResource() account: User,
    @Body() body: AssignGroupDto,
  ): Promise<AuthzUserJson> {
    const user = await this.authz.forUser(account, { tenant: body.section });
    await user.addGroup(body.group, { by, expiresAt: body.expiresAt });
    return user.toJSON();
  }

  @Delete('users/:id/groups/:group')
  @HttpCode(204)
  @RequirePermission('users.manage')
  @Policy('manage', { resource: User, param: 'id' })
  async revoke(
    @ActingUser() by: AuthzUser,
    @PolicyResource() account: User,
    @Param('group') group: string,
    @Query() query: SectionDto,
  ): Promise<void> {
    const user = await this.authz.forUser(account, { tenant: query.section });
    await user.removeGroup(group, { by });
  }

  /** It lists all sections, so being the admin of one is not enough. */
  @Get('holders/:permission')
  @IgnoreTenant()
  @RequireAnyPermission('users.manage', 'audit.read')
  holders(@Param('permission') permission: string): Promise<Page<Holder>> {
    return this.authz.permissions.holders(permission);
  }

  @Get('audit')
  @RequirePermission('audit.read')
  audit(@ActingUser() { tenant }: AuthzUser): Promise<Page<Change>> {
    return this.authz.audit.list({ tenant }, { limit: 20 });
  }
}
