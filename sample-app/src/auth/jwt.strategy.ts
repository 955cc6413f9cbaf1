import { Injectable } from '@nestjs/common';
import { PassportStrategy } from '@nestjs/passport';
import { ExtractJwt, Strategy } from 'passport-jwt';
import { JWT_SECRET } from '../config.js';
import type { User } from '../users/user.entity.js';
import { UsersService } from '../users/users.service.js';
import { jwtInCookie } from './cookie.js';

@Injectable()
export class JwtStrategy extends PassportStrategy(Strategy) {
  constructor(private readonly users: UsersService) {
    super({
      jwtFromRequest: ExtractJwt.fromExtractors([ExtractJwt.fromAuthHeaderAsBearerToken(), jwtInCookie]),
      secretOrKey: JWT_SECRET,
      algorithms: ['HS256'],
    });
  }

  /** The JWT says who the user is and nothing more, so a revoked group is gone at once. */
  validate({ sub }: { sub: string }): Promise<User | null> {
    return this.users.findById(sub);
  }
}
