import { HttpException, HttpStatus, ServiceUnavailableException, UnauthorizedException } from '@nestjs/common';

export type DenialCode = 'permission_denied' | 'group_denied' | 'policy_denied' | 'scope_denied';

/** GraphQL copies this into its own error, also over a socket, where no driver translates an `HttpException`. */
export function addGraphQlExtensions(error: HttpException, code: string): void {
  const { errorCode } = error.getResponse() as { errorCode?: string };
  if (errorCode !== undefined)
    Object.defineProperty(error, 'extensions', { value: { code, errorCode }, writable: true });
}

/** The user may not do this: 403, or 404 when a policy hides the resource. */
export class AuthorizationException extends HttpException {
  readonly #denial: DenialCode;

  constructor(denial: DenialCode, message?: string, options: { asNotFound?: boolean } = {}) {
    const body = options.asNotFound
      ? notFoundBody(message)
      : {
          statusCode: HttpStatus.FORBIDDEN,
          error: 'Forbidden',
          message: message ?? 'You are not allowed to do this.',
          errorCode: denial,
        };
    super(body, body.statusCode);
    this.#denial = denial;
    addGraphQlExtensions(this, 'FORBIDDEN');
  }

  /** Which kind of rule denied. A 403 also has it in its body, as `errorCode`. */
  get denial(): DenialCode {
    return this.#denial;
  }
}

/** One body for a row that is missing and a row that is hidden, so that nobody can tell them apart. */
export function notFoundBody(message = 'Not Found'): { statusCode: number; error: string; message: string } {
  return { statusCode: HttpStatus.NOT_FOUND, error: 'Not Found', message };
}

/** A guest met a rule that they did not pass: 401. */
export class UnauthenticatedException extends UnauthorizedException {
  constructor(message = 'Sign in to do this.') {
    super({ statusCode: HttpStatus.UNAUTHORIZED, error: 'Unauthorized', message, errorCode: 'unauthenticated' });
    addGraphQlExtensions(this, 'UNAUTHENTICATED');
  }
}

/** Grants could not be read, so there is no answer: 503. `cause` holds the storage's error. */
export class AuthzUnavailableException extends ServiceUnavailableException {
  constructor(cause: unknown) {
    super(
      {
        statusCode: HttpStatus.SERVICE_UNAVAILABLE,
        error: 'Service Unavailable',
        message: 'Access cannot be checked right now. Try again shortly.',
        errorCode: 'authz_unavailable',
      },
      { cause },
    );
    addGraphQlExtensions(this, 'SERVICE_UNAVAILABLE');
  }
}

/** A denial that `redirects` turned into a redirect. `Location` is already set, and `cause` is the denial. */
export class DenialRedirectException extends HttpException {
  constructor(
    readonly location: string,
    status: number,
    denial: HttpException,
  ) {
    super({ statusCode: status, message: 'Redirecting', location }, status, { cause: denial });
  }
}
