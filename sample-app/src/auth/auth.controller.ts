import { Body, Controller, HttpCode, Post, UnauthorizedException } from '@nestjs/common';
import { JwtService } from '@nestjs/jwt';
import { SkipAuthz } from 'nestjs-authz';
import type { User } from '../users/user.entity.js';
import { UsersService } from '../users/users.service.js';
import { CredentialsDto } from './auth.dto.js';

@Controller('auth')
@SkipAuthz()
export class AuthController {
  constructor(
    private readonly users: UsersService,
    private readonly jwt: JwtService,
  ) {}

  @Post('register')
  async register(@Body() { email, password }: CredentialsDto): Promise<{ accessToken: string }> {
    return this.signIn(await this.users.register(email, password));
  }

  @Post('login')
  @HttpCode(200)
  async login(@Body() { email, password }: CredentialsDto): Promise<{ accessToken: string }> {
    const user = await this.users.findByPassword(email, password);
    if (!user) throw new UnauthorizedException('Wrong email or password.');
    return this.signIn(user);
  }

  private signIn(user: User): { accessToken: string } {
    return { accessToken: this.jwt.sign({ sub: String(user.id) }) };
  }
}
