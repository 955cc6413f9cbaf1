import { Logger } from '@nestjs/common';
import type { RequestScope } from '../../context/request-scope.js';
import { AuthzUnavailableException } from '../../errors/http.exceptions.js';
import { withDeadline } from '../../utils/deadline.js';
import { messageOf } from '../../utils/show.js';
import type { LoggedWrite } from '../storage/concurrent-writes.js';
import type { Grants } from './grants.js';

/**
 * Where checks get a user's grants from: the cache, or the database once for each request. `resolved` names the groups
 * that count beside the stored ones, for this one answer.
 */
export abstract class GrantSource {
  /** The grants, if they can be trusted with no wait. */
  abstract getCached(userId: string, tenant: string | undefined, resolved?: readonly string[]): Grants | undefined;

  /** It rejects with a 503 when grants cannot be read. */
  abstract fetch(
    userId: string,
    tenant: string | undefined,
    resolved?: readonly string[],
    scope?: RequestScope,
  ): Promise<Grants>;

  /** This instance wrote. A write that is not known to be committed may have been all the same. */
  abstract wrote(logged: LoggedWrite, committed: boolean, scopes: RequestScope[]): void;
}

const logger = new Logger('Authz');

/** Turns a read that fails or takes too long into a 503. Nest logs no `HttpException`, so the cause is logged here. */
export async function orUnavailable<T>(read: () => Promise<T>, timeoutMs: number): Promise<T> {
  try {
    return await withDeadline(read(), timeoutMs);
  } catch (error) {
    logger.error(`Access could not be checked: ${messageOf(error)}`);
    throw new AuthzUnavailableException(error);
  }
}
