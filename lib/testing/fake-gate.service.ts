import { NEVER } from 'rxjs';
import type { GateOptions } from '../gate/gate-options.js';
import { type Gate, gateFrom } from '../gate/gate.js';
import type { GateService } from '../gate/gate.service.js';
import { readAbility } from '../gate/policies/actions.js';
import { PolicyResponse, type Verdict } from '../gate/policy-response.js';
import { confine } from '../typeorm/internals/query-builder.js';

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- each answer declares the arguments that it takes
export type FakeAnswer = boolean | PolicyResponse | ((...args: any[]) => Verdict);

/**
 * A `GateService` with set answers, for every user. An ability without one is denied. A list scope is all rows or none.
 *
 * ```ts
 * builder.overrideProvider(GateService).useValue(new FakeGateService({ update: true }));
 * ```
 */
export class FakeGateService implements Pick<GateService, keyof Gate | 'forUser' | 'with' | 'has' | 'decisions$'> {
  /** Every question so far. `user` is what `forUser` or `with` was given. */
  readonly calls: { user: unknown; ability: string; args: unknown[] }[] = [];
  readonly decisions$: GateService['decisions$'] = NEVER;
  declare allows: Gate['allows'];
  declare denies: Gate['denies'];
  declare authorize: Gate['authorize'];
  declare inspect: Gate['inspect'];
  declare scope: Gate['scope'];

  /** `answers` may be changed between checks. */
  constructor(readonly answers: Record<string, FakeAnswer> = {}) {
    Object.assign(this, this.forUser(undefined));
  }

  forUser(user: unknown): Gate {
    const inspect: Gate['inspect'] = async (ability, ...args) => {
      this.calls.push({ user, ability: readAbility(ability), args });
      const answer = this.has(ability) && this.answers[ability];
      return PolicyResponse.from(
        typeof answer === 'function' ? await answer(...args) : answer,
        'rule',
        'The fake Gate was told so.',
      );
    };
    return gateFrom(inspect, async (action, query) => {
      if (!(await inspect(action)).allowed) confine(query, '1 = 0');
      return query;
    });
  }

  with({ user }: GateOptions): Gate {
    return this.forUser(user);
  }

  has(ability: string): boolean {
    return Object.hasOwn(this.answers, ability);
  }

  /** The app's own rules, policies and hooks are taken and ignored. */
  define(): this {
    return this;
  }

  policy(): this {
    return this;
  }

  before(): this {
    return this;
  }
}
