import { CacheModule } from '@nestjs/cache-manager';
import { Module, ValidationPipe } from '@nestjs/common';
import { APP_PIPE } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AuthzModule } from 'nestjs-authz';
import { AuthzAdminModule } from 'nestjs-authz/admin';
import { DataSource } from 'typeorm';
import { AccessModule } from './access/access.module.js';
import { AuthModule } from './auth/auth.module.js';
import { databaseOptions, redisStore } from './config.js';
import { DemoModule } from './demo/demo.module.js';
import { FoldersModule } from './folders/folders.module.js';
import { PostsModule } from './posts/posts.module.js';
import { sectionOf } from './posts/sections.js';
import { findUser, User } from './users/user.entity.js';
import { UsersDirectory } from './users/users.directory.js';
import { UsersModule } from './users/users.module.js';

@Module({
  imports: [
    TypeOrmModule.forRootAsync({
      // `synchronize` makes the blog's own tables, where a real app has migrations. The library migrates its own.
      useFactory: () => ({ ...databaseOptions(), autoLoadEntities: true, synchronize: true, retryAttempts: 1 }),
    }),
    AuthzModule.forRootAsync({
      inject: [DataSource],
      useFactory: (dataSource: DataSource) => ({
        tokens: { loadUser: (id) => findUser(dataSource.getRepository(User), id) },
        defaultGroup: 'member',
        resolveTenant: sectionOf,
        redirects: { login: '/login', permissionDenied: '/denied', groupDenied: '/denied' },
        requireDeclaredAccess: true,
        cache: { enabled: process.env.AUTHZ_CACHE !== 'off' },
      }),
    }),
    // Optional. With Redis behind the cache, a new instance starts warm.
    CacheModule.registerAsync({ useFactory: () => ({ stores: redisStore() }) }),
    // It needs no `guards` here, because SignInGuard is global.
    AuthzAdminModule.forRoot({ imports: [UsersModule], userDirectory: { useExisting: UsersDirectory } }),
    AuthModule,
    AccessModule,
    PostsModule,
    FoldersModule,
    DemoModule,
  ],
  providers: [{ provide: APP_PIPE, useValue: new ValidationPipe({ whitelist: true, transform: true }) }],
})
export class AppModule {}
