import { Body, Controller, Get, Post as HttpPost, Redirect, Render } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import { ActingUser, AuthzUser, GateService, Policy, PolicyResource, RequirePermission, SkipAuthz } from 'nestjs-authz';
import { CreatePostDto, UpdatePostDto } from './post.dto.js';
import { Post } from './post.entity.js';
import { PostsService } from './posts.service.js';

const ROW = { resource: Post, param: 'id' };

/** The blog for browsers. Templates ask `authz.can()` about permissions, and are handed the Gate's answers about a post. */
@Controller()
@ApiExcludeController()
export class PagesController {
  constructor(
    private readonly posts: PostsService,
    private readonly gate: GateService,
  ) {}

  @Get()
  @SkipAuthz()
  @Render('home')
  async home(): Promise<object> {
    const posts = await this.posts.listVisible();
    const permitted = await this.gate.permitted(posts, ['update', 'publish', 'delete']);
    return { posts: posts.map((post, at) => ({ ...post, can: permitted[at] })) };
  }

  @Get('write')
  @RequirePermission('posts.create')
  @Render('write')
  write(): object {
    return { post: null };
  }

  @HttpPost('write')
  @RequirePermission('posts.create')
  @Redirect('/', 303)
  async create(@ActingUser() user: AuthzUser, @Body() body: CreatePostDto): Promise<void> {
    await this.posts.create(user.identity, body);
  }

  @Get('write/:id')
  @Policy('view', 'update', ROW)
  @Render('write')
  edit(@PolicyResource() post: Post): object {
    return { post };
  }

  @HttpPost('write/:id')
  @Policy('view', 'update', ROW)
  @Redirect('/', 303)
  async update(@PolicyResource() post: Post, @Body() body: UpdatePostDto): Promise<void> {
    await this.posts.update(post, body);
  }

  @HttpPost('write/:id/publish')
  @Policy('view', ROW)
  @Redirect('/', 303)
  async publish(@PolicyResource() post: Post): Promise<void> {
    await this.posts.publish(post);
  }

  @HttpPost('write/:id/delete')
  @Policy('view', 'delete', ROW)
  @Redirect('/', 303)
  remove(@PolicyResource() post: Post): Promise<void> {
    return this.posts.remove(post);
  }
}
