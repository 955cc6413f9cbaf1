import {
  Controller,
  Get,
  Inject,
  Post,
  Req,
  Res,
  SetMetadata,
  type Type,
  UseGuards,
  VERSION_NEUTRAL,
} from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import type { AuthzUser } from '../rbac/authz-user.js';
import { RequireGroup, RequirePermission } from '../routes/decorators.js';
import { ActingUser } from '../routes/param-decorators.js';
import type { AuthzAdminOptions, Requirement } from './admin.options.js';
import { respond, type Route } from './http/respond.js';
import type { PanelRequest } from './http/visit.js';
import { Panel } from './panel.js';
import { ROUTES } from './routes.js';

/** A class for each panel, because its path, its guards and its rule are decorators. */
export function createController(
  { path = 'admin/auth', guards = [] }: AuthzAdminOptions,
  requirement: Requirement,
): Type {
  @Controller({ path, version: VERSION_NEUTRAL })
  @UseGuards(...guards)
  @(requirement.kind === 'group' ? RequireGroup(requirement.name) : RequirePermission(requirement.name))
  @SetMetadata('swagger/apiExcludeController', [true])
  class AuthzAdminController {
    constructor(
      @Inject(Panel) readonly panel: Panel,
      @Inject(HttpAdapterHost) readonly host: HttpAdapterHost,
    ) {}
  }
  for (const route of ROUTES) addHandler(AuthzAdminController.prototype, route);
  return AuthzAdminController;
}

/** It sends the response itself, so that neither the app's view engine nor its interceptors have a say in it. */
function addHandler(prototype: { panel: Panel; host: HttpAdapterHost }, route: Route): void {
  // Such as postGroupsMembersAdd.
  const key = `${route.method.toLowerCase()}${route.path}`.replace(/\W(\w)/g, (_, letter: string) =>
    letter.toUpperCase(),
  );
  const descriptor = {
    configurable: true,
    writable: true,
    value(this: typeof prototype, request: PanelRequest, response: unknown, user: AuthzUser | null): Promise<void> {
      return respond({ panel: this.panel, route, user }, { adapter: this.host.httpAdapter, request, response });
    },
  };
  Object.defineProperty(prototype, key, descriptor);
  Reflect.defineMetadata('design:paramtypes', [Object, Object, Object], prototype, key);
  [Req(), Res(), ActingUser()].forEach((decorate, index) => decorate(prototype, key, index));
  (route.method === 'GET' ? Get : Post)(route.path)(prototype, key, descriptor);
}
