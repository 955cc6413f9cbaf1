import { Body, Controller, Get, Post, Query, Redirect, Render } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import { ActingUser, AuthzUser, GateService, Policy, PolicyResource, RequirePermission } from 'nestjs-authz';
import { CreatePostDto } from '../posts/post.dto.js';
import { PostsService } from '../posts/posts.service.js';
import { CreateFolderDto, PageDto, ROLES, ShareDto } from './folder.dto.js';
import { Folder } from './folder.entity.js';
import { FoldersService } from './folders.service.js';

const ROW = { resource: Folder, param: 'id' };
const pageOf = ({ id }: Folder): object => ({ url: `/folders/${id}` });

/** Folders of drafts, for browsers. A share never changes `user.can()`, so what it allows is asked with `@Policy`. */
@Controller('folders')
@RequirePermission('posts.create')
@ApiExcludeController()
export class FoldersController {
  constructor(
    private readonly folders: FoldersService,
    private readonly posts: PostsService,
    private readonly gate: GateService,
  ) {}

  @Get()
  @Render('folders')
  async own(@ActingUser() user: AuthzUser, @Query() { page }: PageDto): Promise<object> {
    return { isShared: false, list: await this.folders.list(user.identity, 'own', page) };
  }

  @Get('shared')
  @Render('folders')
  async shared(@ActingUser() user: AuthzUser, @Query() { page }: PageDto): Promise<object> {
    return { isShared: true, list: await this.folders.list(user.identity, 'shared', page) };
  }

  @Post()
  @Redirect('/folders', 303)
  async create(@ActingUser() user: AuthzUser, @Body() body: CreateFolderDto): Promise<object> {
    return pageOf(await this.folders.create(user.identity, body));
  }

  @Get(':id')
  @Policy('view', ROW)
  @Render('folder')
  async show(@PolicyResource() folder: Folder, @Query() { page }: PageDto): Promise<object> {
    const [can] = await this.gate.permitted([folder], ['write', 'delete']);
    return {
      folder,
      can,
      list: await this.folders.draftsIn(folder, page),
      people: can?.write ? await this.folders.peopleOf(folder) : [],
      roles: ROLES.filter((role) => role !== 'owner' || can?.delete),
    };
  }

  @Get(':id/write')
  @Policy('view', 'write', ROW)
  @Render('write')
  write(@PolicyResource() folder: Folder): object {
    return { post: null, sections: [folder.section] };
  }

  /** A draft takes its folder's section, because a share reaches no other tenant's rows. */
  @Post(':id/write')
  @Policy('view', 'write', ROW)
  @Redirect('/folders', 303)
  async addDraft(
    @ActingUser() user: AuthzUser,
    @PolicyResource() folder: Folder,
    @Body() { title, body }: CreatePostDto,
  ): Promise<object> {
    await this.posts.create(user.identity, { title, body, section: folder.section }, folder);
    return pageOf(folder);
  }

  /** The policy says who may share at all, and `by` keeps a writer from making or removing an owner. */
  @Post(':id/shares')
  @Policy('view', 'write', ROW)
  @Redirect('/folders', 303)
  async share(@ActingUser() by: AuthzUser, @PolicyResource() folder: Folder, @Body() body: ShareDto): Promise<object> {
    await this.folders.share(folder, body, by);
    return pageOf(folder);
  }

  @Post(':id/delete')
  @Policy('view', 'delete', ROW)
  @Redirect('/folders', 303)
  remove(@PolicyResource() folder: Folder): Promise<void> {
    return this.folders.remove(folder);
  }
}
