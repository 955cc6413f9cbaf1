import { Logger } from '@nestjs/common';
import { withDeadline } from '../errors/deadline.js';
import { AuthzUnavailableException } from '../errors/http.exceptions.js';

const MAX_WAIT_MS = 60_000;

/**
 * A hybrid app takes messages from `startAllMicroservices()` on, before any `onModuleInit`. The Gate would then judge
 * them without the rules and hooks that the app is about to define.
 */
export class Boot {
  #resolve: (() => void) | undefined;
  readonly #finished = new Promise<void>((resolve) => (this.#resolve = resolve));

  get isFinished(): boolean {
    return this.#resolve === undefined;
  }

  finish(): void {
    this.#resolve?.();
    this.#resolve = undefined;
  }

  finished(): Promise<void> {
    return withDeadline(this.#finished, MAX_WAIT_MS, () => {
      const cause = new Error(
        'A message came before the app was ready. Call app.init() before startAllMicroservices().',
      );
      new Logger('Authz').error(cause.message);
      return new AuthzUnavailableException(cause);
    });
  }
}
