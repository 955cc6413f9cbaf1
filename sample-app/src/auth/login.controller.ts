import { Body, Controller, Get, Post, Redirect, Render, Res } from '@nestjs/common';
import { JwtService } from '@nestjs/jwt';
import { ApiExcludeController } from '@nestjs/swagger';
import type { Response } from 'express';
import { SkipAuthz } from 'nestjs-authz';
import { UsersService } from '../users/users.service.js';
import { CredentialsDto } from './auth.dto.js';
import { clearSessionCookie, COOKIE_HOURS, setSessionCookie } from './cookie.js';

/** Signing in for browsers. */
@Controller()
@ApiExcludeController()
@SkipAuthz()
export class LoginController {
  constructor(
    private readonly users: UsersService,
    private readonly jwt: JwtService,
  ) {}

  @Get('login')
  @Render('login')
  form(): void {}

  @Post('login')
  @Redirect('/', 303)
  async logIn(
    @Body() { email, password }: CredentialsDto,
    @Res({ passthrough: true }) response: Response,
  ): Promise<object> {
    const user = await this.users.findByPassword(email, password);
    if (!user) return { url: `/login?failed=${encodeURIComponent(email)}` };
    setSessionCookie(response, this.jwt.sign({ sub: String(user.id) }, { expiresIn: COOKIE_HOURS * 3600 }));
    return {};
  }

  @Post('logout')
  @Redirect('/', 303)
  logOut(@Res({ passthrough: true }) response: Response): void {
    clearSessionCookie(response);
  }

  @Get('denied')
  @Render('denied')
  denied(): void {}
}
