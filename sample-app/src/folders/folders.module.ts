import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { PostsModule } from '../posts/posts.module.js';
import { Folder } from './folder.entity.js';
import { FolderPolicy } from './folder.policy.js';
import { FoldersController } from './folders.controller.js';
import { FoldersService } from './folders.service.js';

@Module({
  imports: [TypeOrmModule.forFeature([Folder]), PostsModule],
  controllers: [FoldersController],
  providers: [FoldersService, FolderPolicy],
})
export class FoldersModule {}
