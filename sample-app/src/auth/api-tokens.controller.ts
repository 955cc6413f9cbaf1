import {
  Body,
  Controller,
  Delete,
  ForbiddenException,
  Get,
  HttpCode,
  NotFoundException,
  Param,
  Post,
} from '@nestjs/common';
import {
  type AccessToken,
  AccessTokenRepository,
  ActingUser,
  AuthzUser,
  CurrentAccessToken,
  type Issued,
  RequireScope,
} from 'nestjs-authz';
import { CreateApiTokenDto } from './api-tokens.dto.js';

/** Each user's own API tokens. */
@Controller('tokens')
@RequireScope('tokens')
export class ApiTokensController {
  constructor(private readonly tokens: AccessTokenRepository) {}

  /** A token can mint one that is neither wider nor longer-lived than itself. */
  @Post()
  async create(
    @ActingUser() user: AuthzUser,
    @CurrentAccessToken() parent: AccessToken | null,
    @Body() { name, scopes, expiresAt }: CreateApiTokenDto,
  ): Promise<Issued<AccessToken>> {
    if (parent && !parent.scopes.includes('*') && !scopes.every((scope) => parent.scopes.includes(scope))) {
      throw new ForbiddenException('A token cannot create one with scopes that it lacks.');
    }
    const limit = parent?.expiresAt;
    const { secret, token } = await this.tokens.create(user.id, {
      name,
      scopes,
      expiresAt: limit && !(expiresAt && expiresAt < limit) ? limit : expiresAt,
    });
    return { secret, token };
  }

  @Get()
  list(@ActingUser() user: AuthzUser): Promise<AccessToken[]> {
    return this.tokens.list(user.id);
  }

  @Delete(':id')
  @HttpCode(204)
  async revoke(@ActingUser() user: AuthzUser, @Param('id') id: string): Promise<void> {
    if (!(await this.tokens.revoke(user.id, id))) throw new NotFoundException();
  }
}
