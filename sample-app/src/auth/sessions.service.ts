import { Injectable, UnauthorizedException } from '@nestjs/common';
import { JwtService } from '@nestjs/jwt';
import { type Issued, JwtTokenRepository, type RefreshToken } from 'nestjs-authz';
import type { User } from '../users/user.entity.js';

const SESSION_MS = 30 * 24 * 60 * 60 * 1000;

export interface Session {
  accessToken: string;
  refreshToken: string;
}

/** A short-lived JWT that the app signs, and a refresh token that the library keeps. */
@Injectable()
export class SessionsService {
  constructor(
    private readonly jwt: JwtService,
    private readonly refreshTokens: JwtTokenRepository,
  ) {}

  async start(user: User): Promise<Session> {
    return this.sessionOf(await this.refreshTokens.create(user.id, { expiresAt: new Date(Date.now() + SESSION_MS) }));
  }

  async refresh(refreshToken: string): Promise<Session> {
    const next = await this.refreshTokens.rotate(refreshToken);
    if (!next) throw new UnauthorizedException('Sign in again.');
    return this.sessionOf(next);
  }

  /** The JWT that the client holds still works until it expires. */
  end(refreshToken: string): Promise<void> {
    return this.refreshTokens.revoke(refreshToken);
  }

  private sessionOf({ token, secret }: Issued<RefreshToken>): Session {
    return { accessToken: this.jwt.sign({ sub: token.userId }), refreshToken: secret };
  }
}
