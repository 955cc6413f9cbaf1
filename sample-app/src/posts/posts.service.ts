import { Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { GateService } from 'nestjs-authz';
import { Repository } from 'typeorm';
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
    return query.orderBy('post.id', 'DESC').limit(100).getMany();
  }

  create(author: User, { title, body, section }: CreatePostDto): Promise<Post> {
    return this.posts.save(this.posts.create({ title, body, section, authorId: author.id }));
  }

  update(post: Post, { title, body }: UpdatePostDto): Promise<Post> {
    return this.posts.save(this.posts.merge(post, { title, body }));
  }

  async publish(post: Post): Promise<Post> {
    await this.gate.authorize('publish', post);
    return this.posts.save(this.posts.merge(post, { published: true }));
  }

  async remove(post: Post): Promise<void> {
    await this.posts.delete(post.id);
  }
}
