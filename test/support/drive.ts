import { beforeEach } from '@jest/globals';
import { allowedTo, allowWhere, anyOf, BasePolicy, holds, PolicyFor } from 'nestjs-authz';
import { Column, DeleteDateColumn, Entity, JoinColumn, ManyToOne, PrimaryColumn } from 'typeorm';
import { sharedApp } from './app.js';

/** The type of each kind of key, and the key of row number `n`. */
export const KEYS = {
  integer: [Number, (n) => n],
  bigint: ['bigint', (n) => String(n)],
  uuid: ['uuid', (n) => `00000000-0000-4000-8000-${String(n).padStart(12, '0')}`],
  text: [String, (n) => `ké'y ${n}`],
} as const;

export const ROLES = {
  viewer: { permissions: ['docs.view'] },
  editor: { permissions: ['docs.edit'], includes: ['viewer'] },
  blocked: { denies: ['docs.*'] },
  team: {},
};

/** Folders in folders, and files in them. Both can be shared, and belong to a workspace. */
export function driveApp(engine, { keys = 'integer', authz = {}, orm = {}, imports = [] }: any = {}) {
  const [type, keyOf] = KEYS[keys];
  const loose = { createForeignKeyConstraints: false };

  @Entity('folders')
  class Folder {
    @PrimaryColumn({ type }) id: any;
    @Column({ type: String, nullable: true }) workspaceId: any;
    @Column({ type: Number, nullable: true }) ownerId: any;
    @Column({ type, nullable: true }) parentId: any;
    @DeleteDateColumn() deletedAt: any;
    @ManyToOne(() => Folder, loose) @JoinColumn({ name: 'parentId' }) parent: any;
  }

  @Entity('files')
  class File {
    @PrimaryColumn({ type }) id: any;
    @Column({ type: String, nullable: true }) workspaceId: any;
    @Column({ type, nullable: true }) folderId: any;
    @ManyToOne(() => Folder, loose) @JoinColumn({ name: 'folderId' }) folder: any;
  }

  class Rules extends BasePolicy {
    view = allowWhere(() => holds('docs.view'));
    edit = allowWhere(() => holds('docs.edit'));
    own = allowWhere(() => holds('docs.view', { inherited: false }));
  }
  @PolicyFor(Folder, { tenant: 'workspaceId', parent: 'parent', shares: true })
  class Folders extends Rules {
    manage = allowWhere((user) => anyOf(user && { ownerId: user.id }, { parent: allowedTo('manage') }));
  }
  @PolicyFor(File, { tenant: 'workspaceId', parent: 'folder', shares: true })
  class Files extends Rules {
    manage = allowWhere(() => ({ folder: allowedTo('manage') }));
    near = allowWhere(() => ({ folder: holds('docs.view') }));
  }

  const t: any = sharedApp(engine, {
    orm: { entities: [Folder, File], ...orm },
    providers: [Folders, Files],
    authz,
    imports,
  });
  const insert =
    (Entity, parentKey) =>
    async (n, parent, values = {}) => {
      const row = t.dataSource.manager.create(Entity, {
        id: keyOf(n),
        workspaceId: 'acme',
        [parentKey]: parent && keyOf(parent),
        ...values,
      });
      await t.dataSource.manager.insert(Entity, { ...row });
      return row;
    };
  beforeEach(async () => {
    for (const table of ['files', 'folders']) await t.dataSource.query(`DELETE FROM ${table}`);
    await t.authz.definitions.apply({ groups: ROLES });
    Object.assign(t, { shares: t.authz.shares, folders: t.app.get(Folders) });
  });
  return Object.assign(t, { Folder, File, keyOf, folder: insert(Folder, 'parentId'), file: insert(File, 'folderId') });
}
