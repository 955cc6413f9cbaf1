import { type ArgumentsHost, BadRequestException, Catch } from '@nestjs/common';
import { BaseExceptionFilter } from '@nestjs/core';
import { AuthzError, type AuthzErrorCode } from 'nestjs-authz';

const CLIENT_MISTAKES: AuthzErrorCode[] = ['invalid_name', 'unknown_group', 'held_globally'];

/** An `AuthzError` is a 500, as it is usually the programmer's mistake. Where the client typed the name, it is theirs. */
@Catch(AuthzError)
export class BadNameFilter extends BaseExceptionFilter {
  override catch(error: AuthzError, host: ArgumentsHost): void {
    super.catch(CLIENT_MISTAKES.includes(error.code) ? new BadRequestException(error.message) : error, host);
  }
}
