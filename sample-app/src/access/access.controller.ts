import { Body, Controller, Delete, Get, HttpCode, Param, Post, Query, UseFilters } from '@nestjs/common';
import {
  AuthzService,
  type AuthzUserJson,
  type Change,
  type Holder,
  type Page,
  Policy,
  PolicyResource,
  RequireAnyPermission,
  RequireGroup,
  RequirePermission,
} from 'nestjs-authz';
import { User } from '../users/user.entity.js';
import { AssignGroupDto, SectionDto } from './access.dto.js';
import { BadNameFilter } from './bad-name.filter.js';

/** Managing access over JSON. Rules add up: each handler needs the group and its own permission. */
@Controller('access')
@RequireGroup('admin')
@UseFilters(BadNameFilter)
export class AccessController {
  constructor(private readonly authz: AuthzService) {}

  @Post('users/:id/groups')
  @RequirePermission('users.manage')
  @Policy('manage', { resource: User, param: 'id' })
  async assign(@PolicyResource() account: User, @Body() body: AssignGroupDto): Promise<AuthzUserJson> {
    const user = await this.authz.forUser(account, { tenant: body.section });
    await user.addGroup(body.group, { expiresAt: body.expiresAt });
    return user.toJSON();
  }

  @Delete('users/:id/groups/:group')
  @HttpCode(204)
  @RequirePermission('users.manage')
  @Policy('manage', { resource: User, param: 'id' })
  async revoke(
    @PolicyResource() account: User,
    @Param('group') group: string,
    @Query() query: SectionDto,
  ): Promise<void> {
    const user = await this.authz.forUser(account, { tenant: query.section });
    await user.removeGroup(group);
  }

  @Get('holders/:permission')
  @RequireAnyPermission('users.manage', 'audit.read')
  holders(@Param('permission') permission: string): Promise<Page<Holder>> {
    return this.authz.permissions.holders(permission);
  }

  @Get('audit')
  @RequirePermission('audit.read')
  audit(): Promise<Page<Change>> {
    return this.authz.audit.list({}, { limit: 20 });
  }
}
