import {
  Column,
  Entity,
  JoinColumn,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  type ValueTransformer,
} from 'typeorm';

/*
 * For joins and reports. Our migrations own the schema, hence `synchronize: false`. A write through these entities
 * is a change made by hand: neither the audit nor the cache hears of it.
 *
 * The types are `String` and `Number`, which every driver knows: an app on any database has these among its entities.
 */

const asDate: ValueTransformer = {
  from: (ms: string | number | null) => (ms === null ? null : new Date(Number(ms))),
  to: (date: unknown) => (date instanceof Date ? date.getTime() : date),
};

abstract class DefinitionColumns {
  @PrimaryGeneratedColumn({ name: 'id' })
  id!: number;

  @Column({ name: 'name', type: String })
  name!: string;

  @Column({ name: 'description', type: String, nullable: true })
  description!: string | null;
}

abstract class AssignmentColumns {
  @PrimaryColumn({ name: 'user_id', type: String })
  userId!: string;

  /** Empty for a global assignment. */
  @PrimaryColumn({ name: 'tenant_id', type: String, default: '' })
  tenantId!: string;

  @Column({ name: 'expires_at_ms', type: Number, nullable: true, transformer: asDate })
  expiresAt!: Date | null;
}

@Entity({ name: 'auth_groups', synchronize: false })
export class AuthGroup extends DefinitionColumns {}

@Entity({ name: 'auth_permissions', synchronize: false })
export class AuthPermission extends DefinitionColumns {}

@Entity({ name: 'auth_groups_users', synchronize: false })
export class AuthGroupUser extends AssignmentColumns {
  @PrimaryColumn({ name: 'group_id', type: Number })
  groupId!: number;

  @ManyToOne(() => AuthGroup)
  @JoinColumn({ name: 'group_id' })
  group?: AuthGroup;
}

@Entity({ name: 'auth_permissions_users', synchronize: false })
export class AuthPermissionUser extends AssignmentColumns {
  @PrimaryColumn({ name: 'permission_id', type: Number })
  permissionId!: number;

  @ManyToOne(() => AuthPermission)
  @JoinColumn({ name: 'permission_id' })
  permission?: AuthPermission;
}

abstract class LinkColumns {
  @PrimaryColumn({ name: 'group_id', type: Number })
  groupId!: number;

  @ManyToOne(() => AuthGroup)
  @JoinColumn({ name: 'group_id' })
  group?: AuthGroup;
}

@Entity({ name: 'auth_permissions_groups', synchronize: false })
export class AuthPermissionGroup extends LinkColumns {
  @PrimaryColumn({ name: 'permission_id', type: Number })
  permissionId!: number;

  @ManyToOne(() => AuthPermission)
  @JoinColumn({ name: 'permission_id' })
  permission?: AuthPermission;
}

/** `group` includes `includedGroup`. */
@Entity({ name: 'auth_groups_groups', synchronize: false })
export class AuthGroupInclude extends LinkColumns {
  @PrimaryColumn({ name: 'included_group_id', type: Number })
  includedGroupId!: number;

  @ManyToOne(() => AuthGroup)
  @JoinColumn({ name: 'included_group_id' })
  includedGroup?: AuthGroup;
}

/** For the `entities` of a data source that does not use `autoLoadEntities`. */
export const AUTHZ_ENTITIES = [
  AuthGroup,
  AuthPermission,
  AuthGroupUser,
  AuthPermissionUser,
  AuthPermissionGroup,
  AuthGroupInclude,
];
