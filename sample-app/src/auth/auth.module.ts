import { Module } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { JwtModule } from '@nestjs/jwt';
import { JWT_SECRET } from '../config.js';
import { UsersModule } from '../users/users.module.js';
import { ApiTokensController } from './api-tokens.controller.js';
import { AuthController } from './auth.controller.js';
import { JwtStrategy } from './jwt.strategy.js';
import { LoginController } from './login.controller.js';
import { SessionsService } from './sessions.service.js';
import { SignInGuard } from './sign-in.guard.js';

@Module({
  imports: [UsersModule, JwtModule.register({ secret: JWT_SECRET, signOptions: { expiresIn: '15m' } })],
  controllers: [AuthController, ApiTokensController, LoginController],
  providers: [JwtStrategy, SessionsService, { provide: APP_GUARD, useClass: SignInGuard }],
})
export class AuthModule {}
