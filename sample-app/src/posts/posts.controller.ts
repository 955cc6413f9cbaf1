import { Body, Controller, Delete, Get, HttpCode, Patch, Post as HttpPost } from '@nestjs/common';
import {
  ActingUser,
  AuthzUser,
  Policy,
  PolicyResource,
  RequirePermission,
  RequireScope,
  SkipAuthz,
} from 'nestjs-authz';
import { CreatePostDto, UpdatePostDto } from './post.dto.js';
import { Post } from './post.entity.js';
import { PostsService } from './posts.service.js';

/** Each `@Policy` asks for `view` first, so that a hidden draft is 404 whatever is tried on it. */
@Controller('posts')
export class PostsController {
  constructor(private readonly posts: PostsService) {}

  /** Open to guests, and closed to narrow API tokens, as is every route that names no scope. */
  @Get()
  @SkipAuthz()
  list(): Promise<Post[]> {
    return this.posts.listVisible();
  }

  @Get(':id')
  @Policy('view', { resource: Post, param: 'id' })
  show(@PolicyResource() post: Post): Promise<Post> {
    return this.posts.show(post);
  }

  @HttpPost()
  @RequirePermission('posts.create')
  @RequireScope('posts:write')
  create(@ActingUser() user: AuthzUser, @Body() body: CreatePostDto): Promise<Post> {
    return this.posts.create(user.identity, body);
  }

  @Patch(':id')
  @RequireScope('posts:write')
  @Policy('view', 'update', { resource: Post, param: 'id' })
  update(@PolicyResource() post: Post, @Body() body: UpdatePostDto): Promise<Post> {
    return this.posts.update(post, body);
  }

  /** The service asks the Gate about `publish`. */
  @HttpPost(':id/publish')
  @HttpCode(200)
  @RequireScope('posts:publish')
  @Policy('view', { resource: Post, param: 'id' })
  publish(@PolicyResource() post: Post): Promise<Post> {
    return this.posts.publish(post);
  }

  @Delete(':id')
  @RequireScope('posts:write')
  @HttpCode(204)
  @Policy('view', 'delete', { resource: Post, param: 'id' })
  remove(@PolicyResource() post: Post): Promise<void> {
    return this.posts.remove(post);
  }
}
