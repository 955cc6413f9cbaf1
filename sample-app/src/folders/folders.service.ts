import { BadRequestException, Injectable } from '@nestjs/common';
import { AuthzService, type AuthzUser, GateService, type Page } from 'nestjs-authz';
import { DataSource, In, Not, type SelectQueryBuilder } from 'typeorm';
import { Post } from '../posts/post.entity.js';
import { User } from '../users/user.entity.js';
import type { CreateFolderDto, ShareDto } from './folder.dto.js';
import { Folder } from './folder.entity.js';

const PAGE_SIZE = 10;

type Paged<Row> = Page<Row> & { page: number; pages: number };

@Injectable()
export class FoldersService {
  constructor(
    private readonly dataSource: DataSource,
    private readonly authz: AuthzService,
    private readonly gate: GateService,
  ) {}

  /** The creator has nothing on the folder yet, so their share has no `by`. */
  create(creator: User, { name, section }: CreateFolderDto): Promise<Folder> {
    return this.dataSource.transaction(async (manager) => {
      const folder = await manager.save(manager.create(Folder, { name, section, creatorId: creator.id }));
      await this.authz.shares.add(folder, { user: creator, as: 'owner' }, { manager, actor: creator });
      return folder;
    });
  }

  list(user: User, whose: 'own' | 'shared', page: number): Promise<Paged<Folder>> {
    const query = this.dataSource.createQueryBuilder(Folder, 'folder');
    query.where({ creatorId: whose === 'own' ? user.id : Not(user.id) });
    return this.visible(query.orderBy('folder.name').addOrderBy('folder.id'), page);
  }

  draftsIn({ id }: Folder, page: number): Promise<Paged<Post>> {
    const query = this.dataSource.createQueryBuilder(Post, 'post').where({ folder: { id }, published: false });
    return this.visible(query.orderBy('post.id', 'DESC'), page);
  }

  async peopleOf(folder: Folder): Promise<{ email: string; role: string }[]> {
    const { items } = await this.authz.shares.list(folder, { limit: 1000 });
    const users = await this.dataSource.manager.findBy(User, { id: In(items.flatMap(({ user }) => user ?? [])) });
    const emails = new Map(users.map(({ id, email }) => [String(id), email]));
    return items.map(({ user, group, as }) => ({ email: emails.get(user ?? '') ?? group ?? '', role: as }));
  }

  /** Roles add up, so the old one goes first. If `by` may not do both, neither happens. */
  async share(folder: Folder, { email, role }: ShareDto, by: AuthzUser): Promise<void> {
    const user = await this.dataSource.manager.findOneBy(User, { email: email.trim().toLowerCase() });
    if (!user) throw new BadRequestException('No account has that email.');
    if (by.is(user)) throw new BadRequestException('Ask someone else to change your own role.');
    await this.dataSource.transaction(async (manager) => {
      await this.authz.shares.remove(folder, { user }, { by, manager });
      if (role !== 'none') await this.authz.shares.add(folder, { user, as: role }, { by, manager });
    });
  }

  /** Unlike `delete()`, `remove()` ends the folder's shares. Its drafts stay with their authors. */
  async remove(folder: Folder): Promise<void> {
    await this.dataSource.manager.remove(folder);
  }

  /** The database filters, sorts, pages and counts. */
  private async visible<Row extends object>(query: SelectQueryBuilder<Row>, page: number): Promise<Paged<Row>> {
    const scoped = await this.gate.scope('view', query);
    const [rows, total] = await scoped
      .offset((page - 1) * PAGE_SIZE)
      .limit(PAGE_SIZE)
      .getManyAndCount();
    return { items: await this.gate.redact('view', rows), total, page, pages: Math.ceil(total / PAGE_SIZE) };
  }
}
