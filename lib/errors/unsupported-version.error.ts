import { AuthzError } from './authz.error.js';

/** A peer no longer behaves as we rely on, so going on could let the wrong person in. */
export function unsupportedVersion(peer: string, what: string, cause?: unknown): AuthzError {
  return new AuthzError(
    'unsupported_version',
    `This version of ${peer} has changed ${what}, which nestjs-authz relies on. Upgrade nestjs-authz, or go back to an earlier ${peer}.`,
    { cause },
  );
}
