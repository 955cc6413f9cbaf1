import { Inject, Injectable, Logger, type OnApplicationBootstrap } from '@nestjs/common';
import { ApplicationConfig } from '@nestjs/core';
import { globalGuardNames } from '../app-routes.js';

/** For a panel with neither `guards` nor a `publicDecorator`, where a global guard is likely the authentication. */
@Injectable()
export class GlobalGuardWarning implements OnApplicationBootstrap {
  constructor(@Inject(ApplicationConfig) private readonly config: ApplicationConfig) {}

  onApplicationBootstrap(): void {
    const names = globalGuardNames(this.config);
    if (names.length === 0) return;
    new Logger('Authz').warn(
      `A browser opens the panel with no bearer token, so the global guard ${names.join(' or ')} may refuse it. ` +
        'Name the decorator that exempts a route from it: signInLinks: { publicDecorator: Public() }',
    );
  }
}
