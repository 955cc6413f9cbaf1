import { Body, Controller, HttpCode, Post, UnauthorizedException } from '@nestjs/common';
import { SkipAuthz } from 'nestjs-authz';
import { UsersService } from '../users/users.service.js';
import { CredentialsDto, RefreshDto } from './auth.dto.js';
import { type Session, SessionsService } from './sessions.service.js';

@Controller('auth')
@SkipAuthz()
export class AuthController {
  constructor(
    private readonly users: UsersService,
    private readonly sessions: SessionsService,
  ) {}

  @Post('register')
  async register(@Body() { email, password }: CredentialsDto): Promise<Session> {
    return this.sessions.start(await this.users.register(email, password));
  }

  @Post('login')
  @HttpCode(200)
  async login(@Body() { email, password }: CredentialsDto): Promise<Session> {
    const user = await this.users.findByPassword(email, password);
    if (!user) throw new UnauthorizedException('Wrong email or password.');
    return this.sessions.start(user);
  }

  @Post('refresh')
  @HttpCode(200)
  refresh(@Body() { refreshToken }: RefreshDto): Promise<Session> {
    return this.sessions.refresh(refreshToken);
  }

  @Post('logout')
  @HttpCode(204)
  logout(@Body() { refreshToken }: RefreshDto): Promise<void> {
    return this.sessions.end(refreshToken);
  }
}
