import { invalidArgument } from '../utils/arguments.js';

/** The step of the Gate that gave an answer. */
export type DecidedBy = 'before' | 'rule' | 'policy.before' | 'policy' | 'permission' | 'default';

/** What a rule or policy method answers. Only `true` and an allowing `PolicyResponse` allow. */
export type Verdict = boolean | PolicyResponse | Promise<boolean | PolicyResponse>;

/** An answer with a message for the user. */
export class PolicyResponse {
  private constructor(
    readonly allowed: boolean,
    /** For the user: a denial sends it to the client. */
    readonly message: string | undefined,
    /** Whether a denial is to look like a missing resource. */
    readonly notFound = false,
    /** Set by `inspect`. */
    readonly decidedBy?: DecidedBy,
    /** Set by `inspect`. It is for developers, may name permissions, and is never sent to a client. */
    readonly reason?: string,
  ) {
    if (message !== undefined && typeof message !== 'string') throw invalidArgument('A message', 'text', message);
    Object.freeze(this);
  }

  static allow(message?: string): PolicyResponse {
    return new PolicyResponse(true, message);
  }

  static deny(message?: string): PolicyResponse {
    return new PolicyResponse(false, message);
  }

  /** Answers 404, for a resource whose existence is a secret. */
  static denyAsNotFound(message?: string): PolicyResponse {
    return new PolicyResponse(false, message, true);
  }

  /** @internal The one place where whatever a rule returned becomes an answer. */
  static from(verdict: unknown, decidedBy: DecidedBy, reason: string): PolicyResponse {
    return verdict instanceof PolicyResponse
      ? new PolicyResponse(verdict.allowed, verdict.message, verdict.notFound, decidedBy, reason)
      : new PolicyResponse(verdict === true, undefined, false, decidedBy, reason);
  }

  get denied(): boolean {
    return !this.allowed;
  }
}
