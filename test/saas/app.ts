// The app of docs/multi-tenant-saas.md. Its spec fails if an example there differs from the code here.
import { randomUUID } from 'node:crypto';
import {
  Body,
  Controller,
  Delete,
  type ExecutionContext,
  Get,
  GoneException,
  Module,
  NotFoundException,
  type OnModuleInit,
  Param,
  ParseUUIDPipe,
  Post,
  Put,
  UnauthorizedException,
  UseGuards,
} from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import {
  ActingUser,
  AuthzErrorFilter,
  AuthzModule,
  AuthzService,
  AuthzUser,
  type DefinitionsDocument,
  RequireGroup,
  RequirePermission,
} from 'nestjs-authz';
import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';

class JwtAuthGuard {
  canActivate(context: ExecutionContext) {
    if (!context.switchToHttp().getRequest().user) throw new UnauthorizedException();
    return true;
  }
}

export const ROLES: DefinitionsDocument = {
  groups: {
    member: { permissions: ['projects.read'] },
    admin: { permissions: ['projects.write', 'members.manage', 'roles.manage'], includes: ['member'] },
    owner: { permissions: ['billing.manage', 'workspace.delete'], includes: ['admin'] },
  },
};

@Entity()
export class Workspace {
  @PrimaryColumn() id!: string;
  @Column() name!: string;
}

@Entity()
export class Invitation {
  @PrimaryColumn() id!: string;
  @Column() workspaceId!: string;
  @Column() role!: string;
  @Column() invitedBy!: string;
}

@Controller('workspaces')
@UseGuards(JwtAuthGuard)
export class WorkspacesController {
  constructor(
    private readonly authz: AuthzService,
    private readonly dataSource: DataSource,
  ) {}

  @Post()
  async create(@ActingUser() user: AuthzUser, @Body('name') name: string) {
    const id = randomUUID();
    const creator = await this.authz.forUser(user, { tenant: id });
    await this.dataSource.transaction(async (manager) => {
      await manager.insert(Workspace, { id, name });
      await creator.addGroup('member', 'owner', { manager });
    });
    return { id, name };
  }

  @Get()
  mine(@ActingUser() user: AuthzUser) {
    return this.authz.tenantsOf(user); // { items: [the ids], total }
  }
}

@Controller()
@UseGuards(JwtAuthGuard)
export class InvitationsController {
  constructor(
    private readonly authz: AuthzService,
    private readonly dataSource: DataSource,
  ) {}

  @Post('workspaces/:workspace/invitations')
  @RequirePermission('members.manage')
  async invite(@ActingUser() user: AuthzUser, @Param('workspace') workspaceId: string, @Body('role') role: string) {
    if (!(await this.authz.forTenant(workspaceId).groups.get(role))) throw new NotFoundException('No such role.');
    const id = randomUUID();
    await this.dataSource.manager.insert(Invitation, { id, workspaceId, role, invitedBy: user.id });
    return { id }; // a secret, for the link that you send
  }

  @Post('invitations/:id/accept')
  async accept(@ActingUser() user: AuthzUser, @Param('id', ParseUUIDPipe) id: string) {
    const invitation = await this.dataSource.manager.findOneBy(Invitation, { id });
    if (!invitation) throw new GoneException();
    const tenant = invitation.workspaceId;
    const by = await this.authz.forUser(invitation.invitedBy, { tenant });
    if (by.cant('members.manage')) throw new GoneException();

    const invited = await this.authz.forUser(user, { tenant });
    await this.dataSource.transaction(async (manager) => {
      if (!(await manager.delete(Invitation, { id })).affected) throw new GoneException();
      await invited.addGroup('member', invitation.role, { by, manager });
    });
    return invited.toJSON();
  }
}

@Controller('workspaces/:workspace/roles')
@UseGuards(JwtAuthGuard)
@RequirePermission('roles.manage')
export class RolesController {
  constructor(
    private readonly authz: AuthzService,
    private readonly dataSource: DataSource,
  ) {}

  @Get()
  list(@Param('workspace') workspace: string) {
    return this.authz.forTenant(workspace).groups.list(); // the built-in roles and its own
  }

  @Put(':role')
  async save(
    @ActingUser() by: AuthzUser,
    @Param('workspace') workspace: string,
    @Param('role') role: string,
    @Body('permissions') permissions: string[],
  ) {
    const { groups } = this.authz.forTenant(workspace);
    await this.dataSource.transaction(async (manager) => {
      await groups.create(role, { by, manager }); // changes nothing if it exists
      await groups.syncPermissions(role, permissions, { by, manager });
    });
    return groups.get(role);
  }

  @Delete(':role')
  delete(@ActingUser() by: AuthzUser, @Param('workspace') workspace: string, @Param('role') role: string) {
    return this.authz.forTenant(workspace).groups.delete(role, { by });
  }
}

@Controller('workspaces/:workspace')
@UseGuards(JwtAuthGuard)
@RequireGroup('member')
export class MembersController {
  constructor(private readonly authz: AuthzService) {}

  @Get('members')
  list(@Param('workspace') workspace: string) {
    return this.authz.forTenant(workspace).members(); // { items: [{ userId, assignments }], total }
  }

  @Put('members/:id')
  @RequirePermission('members.manage')
  async setRole(@ActingUser() by: AuthzUser, @Param('id') id: string, @Body('role') role: string) {
    const user = await this.authz.forUser(id, { tenant: by.tenant });
    if (!user.inGroup('member')) throw new NotFoundException('No such member.');
    await user.syncGroups(['member', role], { by });
    return user.toJSON();
  }

  @Delete('members/:id')
  @RequirePermission('members.manage')
  remove(@ActingUser() by: AuthzUser, @Param('workspace') workspace: string, @Param('id') id: string) {
    return this.authz.forTenant(workspace).removeUser(id, { by });
  }

  @Delete('membership')
  leave(@ActingUser() by: AuthzUser, @Param('workspace') workspace: string) {
    return this.authz.forTenant(workspace).removeUser(by, { by });
  }
}

@Controller('workspaces/:workspace')
@UseGuards(JwtAuthGuard)
export class ClosingController {
  constructor(
    private readonly authz: AuthzService,
    private readonly dataSource: DataSource,
  ) {}

  @Delete()
  @RequirePermission('workspace.delete')
  async delete(@ActingUser() by: AuthzUser, @Param('workspace') id: string) {
    await this.dataSource.transaction(async (manager) => {
      await manager.delete(Invitation, { workspaceId: id });
      await manager.delete(Workspace, { id });
      await this.authz.forTenant(id).remove({ by, manager });
    });
  }
}

@Module({
  imports: [
    TypeOrmModule.forFeature([Workspace, Invitation]),
    AuthzModule.forRoot({
      resolveTenant: (context) => context.switchToHttp().getRequest().params.workspace,
      protectedGroups: ['owner'],
    }),
  ],
  controllers: [WorkspacesController, InvitationsController, RolesController, MembersController, ClosingController],
  providers: [{ provide: APP_FILTER, useClass: AuthzErrorFilter }],
})
export class WorkspacesModule implements OnModuleInit {
  constructor(private readonly authz: AuthzService) {}

  async onModuleInit() {
    await this.authz.definitions.apply(ROLES);
  }
}
