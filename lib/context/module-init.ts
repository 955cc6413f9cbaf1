import { Logger } from '@nestjs/common';
import { AuthzUnavailableException } from '../errors/http.exceptions.js';
import { withDeadline } from '../utils/deadline.js';

const MAX_WAIT_MS = 60_000;

/**
 * Whether every `onModuleInit` has run. A hybrid app takes messages before that, and on some versions of Nest so does a
 * gateway with a port of its own. The Gate would judge them without the rules and hooks that the app is about to define.
 */
export class ModuleInit {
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
