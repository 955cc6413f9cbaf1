import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { User } from './user.entity.js';
import { UserPolicy } from './user.policy.js';
import { UsersDirectory } from './users.directory.js';
import { UsersService } from './users.service.js';

@Module({
  imports: [TypeOrmModule.forFeature([User])],
  providers: [UsersService, UserPolicy, UsersDirectory],
  exports: [UsersService, UsersDirectory],
})
export class UsersModule {}
