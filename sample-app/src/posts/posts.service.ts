import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { GateService } from 'nestjs-authz';
import { Repository } from 'typeorm';
import type { Folder } from '../folders/folder.entity.js';
import type { User } from '../users/user.entity.js';
import type { CreatePostDto, UpdatePostDto } from './post.dto.js';
import { Post } from './post.entity.js';

/** The Gate knows the request's user, so nobody has to pass it down. */
@Injectable()
export class PostsService {
  constructor(
    @InjectRepository(Post) private readonly posts: Repository<Post>,
    private readonly gate: GateService,
  ) {}

  async listVisible(): Promise<Post[]> {
    const query = await this.gate.scope('view', this.posts.createQueryBuilder('post'));
    return this.gate.redact('view', await query.orderBy('post.id', 'DESC').limit(100).getMany());
  }

  /** A copy without the fields that the user may not see. */
  show(post: Post): Promise<Post> {
    return this.gate.redact('view', post);
  }

  create(author: User, { title, body, section }: CreatePostDto, folder?: Folder): Promise<Post> {
    return this.posts.save(this.posts.create({ title, body, section, authorId: author.id, folder }));
  }

  async update(post: Post, dto: UpdatePostDto): Promise<Post> {
    // A DTO has a key for each of its fields, and to the Gate every key is a change.
    const changes = Object.fromEntries(Object.entries(dto).filter(([, value]) => value !== undefined));
    await this.gate.authorizeChange('update', post, changes);
    return this.show(await this.posts.save(this.posts.merge(post, changes)));
  }

  async publish(post: Post): Promise<Post> {
    await this.gate.authorize('publish', post);
    return this.show(await this.posts.save(this.posts.merge(post, { published: true })));
  }

  async remove(post: Post): Promise<void> {
    await this.posts.delete(post.id);
  }
}
