import { performance } from 'node:perf_hooks';
import { Inject, Injectable, Logger } from '@nestjs/common';
import { RequestContext } from '../../context/request-context.js';
import type { RequestScope } from '../../context/request-scope.js';
import { SETTINGS, type Settings } from '../../options/settings.js';
import { invalidArgument } from '../../utils/arguments.js';
import { andThen, type MaybePromise } from '../../utils/maybe-promise.js';
import { show } from '../../utils/show.js';
import { MAX_AGE_MS } from '../grants/request-grants.js';
import { asGroupName } from '../names.js';

/** Entra puts at most 200 groups into a token, and a header has no room for many more. */
const MAX_RESOLVED_GROUPS = 5000;

type Resolver = (user: object, tenant: string | undefined) => unknown;

/** In a tenant, `global` are those of them that were resolved for no tenant. */
export type ResolvedNames = readonly string[] & { global?: readonly string[] };

/** Well-formed names, each once, which may or may not exist. `undefined` for none. */
type Names = ResolvedNames | undefined;

/** Asks the app's `resolveGroups` option. */
@Injectable()
export class ResolvedGroups {
  /** Whether the app has set the option. */
  readonly isOn: boolean;
  readonly #resolver: Resolver;
  #hasWarned = false;

  constructor(
    @Inject(SETTINGS) { resolveGroups }: Settings,
    private readonly context: RequestContext,
  ) {
    this.isOn = resolveGroups !== undefined;
    this.#resolver = resolveGroups ?? (() => undefined);
  }

  /** An async resolver may query, so one request shares its answer for as long as it shares loaded grants. */
  of(identity: object, tenant: string | undefined, scope?: RequestScope): MaybePromise<Names> {
    const kept = scope?.resolvedGroups;
    if (kept?.identity === identity && kept.tenant === tenant && performance.now() < kept.until) return kept.names;
    // Outside the scope, so that a resolver which asks the Gate does not end up calling itself.
    const names = this.context.run(undefined, () => this.ask(identity, tenant));
    if (scope && names instanceof Promise)
      scope.resolvedGroups = { identity, tenant, names, until: performance.now() + MAX_AGE_MS };
    return names;
  }

  private ask(identity: object, tenant: string | undefined): MaybePromise<Names> {
    return andThen(this.#resolver(identity, undefined), (answer) => {
      const global = this.read([answer]);
      if (tenant === undefined) return global;
      return andThen(this.#resolver(identity, tenant), (inTenant) => {
        const names = this.read([global, inTenant]);
        return names && Object.assign(names, { global });
      });
    });
  }

  private read(answers: unknown[]): Names {
    const names = new Set<string>();
    for (const answer of answers) {
      for (const item of isList(answer) ? answer : [answer]) {
        const name = typeof item === 'string' ? asGroupName(item) : this.passOver(item);
        if (name !== undefined) names.add(name);
        if (names.size > MAX_RESOLVED_GROUPS)
          throw invalidArgument(
            'The number of groups from "resolveGroups"',
            `at most ${MAX_RESOLVED_GROUPS}`,
            names.size,
          );
      }
    }
    return names.size > 0 ? [...names] : undefined;
  }

  /** A role's number or entity in place of its name would otherwise show only as a 403. */
  private passOver(item: unknown): undefined {
    if (this.#hasWarned || item === undefined || item === null || item === false) return;
    this.#hasWarned = true;
    new Logger('Authz').warn(`"resolveGroups" gave ${show(item)}, which is passed over. Return the names of groups.`);
  }
}

function isList(value: unknown): value is Iterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.iterator in value;
}
