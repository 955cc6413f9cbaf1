import type { Lookups } from '../conditions/lookups.js';
import type { RequestScope } from '../context/request-scope.js';
import type { AuthzUser } from '../rbac/users/authz-user.js';
import { entryOf } from '../utils/lists.js';
import type { MaybePromise } from '../utils/maybe-promise.js';
import { show } from '../utils/show.js';
import { type DecidedBy, PolicyResponse } from './policy-response.js';

export interface Question {
  user: AuthzUser | null;
  ability: string;
  args: unknown[];
}

/** What one step of the Gate says. `undefined` leaves it to the next. */
export type StepAnswer = MaybePromise<PolicyResponse | undefined>;

/** One call of the Gate, which may ask about many rows. What it works out for one of them serves the others. */
export class Inquiry {
  /** Whether anyone will see why a condition decided. */
  wantsReason = false;
  lookups: Lookups | undefined;
  #known: Map<unknown, Map<unknown, unknown>> | undefined;

  constructor(
    readonly user: AuthzUser | null,
    /** Without it, that of the running code. */
    readonly scope: RequestScope | undefined,
    /** `null` for none, and `undefined` if the scope has to tell. */
    readonly guestTenant?: string | null,
  ) {}

  /** Works something out once for each `subject`. A promise gives way to its value, so that later rows need not wait. */
  once<Value>(what: unknown, subject: unknown, make: () => MaybePromise<Value>): MaybePromise<Value> {
    const known = entryOf((this.#known ??= new Map<unknown, Map<unknown, unknown>>()), what, () => new Map());
    if (known.has(subject)) return known.get(subject) as MaybePromise<Value>;
    const made = make();
    const value = made instanceof Promise ? made.then((it) => (known.set(subject, it), it)) : made;
    known.set(subject, value);
    return value;
  }
}

export function refuse(reason: string): PolicyResponse {
  return PolicyResponse.from(false, 'default', reason);
}

export function answer(verdict: unknown, decidedBy: DecidedBy, source: string): PolicyResponse {
  const said = verdict instanceof PolicyResponse ? verdict.allowed : verdict;
  const outcome =
    typeof said === 'boolean' ? (said ? 'allowed it' : 'denied it') : `returned ${show(said)}, and only true allows`;
  return PolicyResponse.from(verdict, decidedBy, `${source} ${outcome}.`);
}
