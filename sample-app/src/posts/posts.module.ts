import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { PagesController } from './pages.controller.js';
import { Post } from './post.entity.js';
import { PostPolicy } from './post.policy.js';
import { PostsController } from './posts.controller.js';
import { PostsService } from './posts.service.js';

@Module({
  imports: [TypeOrmModule.forFeature([Post])],
  controllers: [PostsController, PagesController],
  providers: [PostsService, PostPolicy],
  exports: [PostsService],
})
export class PostsModule {}
