import { afterEach, describe, it, jest } from '@jest/globals';
import { ApolloDriver } from '@nestjs/apollo';
import { Controller, Get, Injectable } from '@nestjs/common';
import { ApplicationConfig, DiscoveryService } from '@nestjs/core';
import { GuardsContextCreator } from '@nestjs/core/guards/guards-context-creator.js';
import { Module } from '@nestjs/core/injector/module.js';
import { GraphQLModule, GraphQLSchemaHost, Query, Resolver } from '@nestjs/graphql';
import { RequireGroup } from 'nestjs-authz';
import { boot, expectError } from '../support/app.js';

@Controller()
class Routes {
  @Get() @RequireGroup('admin') get() {}
}

@Resolver()
@Injectable()
class Queries {
  @Query(() => String) @RequireGroup('admin') secret() {}
}

/** Changes what a method does, given what it did. */
function change(holder, key, changed) {
  const original = holder[key];
  jest.spyOn(holder, key).mockImplementation(function (this: unknown, ...args) {
    return changed((...others) => original.apply(this, others.length > 0 ? others : args), ...args);
  });
}

const renameMark = (from) =>
  change(Reflect, 'defineMetadata', (define, key, ...rest) => define(key === from ? 'renamed' : key, ...rest));
const isProbe = (injectable) => injectable.provide?.name === 'Registered';

afterEach(() => void jest.restoreAllMocks());

describe('the boot stops on a version of Nest that', () => {
  it.each<[string, () => void, string]>([
    [
      'drops a guard which is registered late',
      () => change(Module.prototype, 'addInjectable', (add, it) => isProbe(it) || add()),
      "a handler's guards",
    ],
    [
      'no longer lets a guard be registered',
      () => change(Module.prototype, 'addInjectable', (add, it) => (isProbe(it) ? it.missing() : add())),
      "a handler's guards",
    ],
    [
      'reads guards from elsewhere',
      () => change(GuardsContextCreator.prototype, 'createConcreteContext', () => []),
      "a handler's guards",
    ],
    [
      'runs guards in another order',
      () => change(GuardsContextCreator.prototype, 'create', (create) => create().reverse()),
      "a handler's guards",
    ],
    [
      'describes providers differently',
      () =>
        change(DiscoveryService.prototype, 'getProviders', (list) =>
          list().map((it) => Object.create(it, { inject: { value: [] } })),
        ),
      'describes providers',
    ],
    [
      'copies its list of global guards',
      () => change(ApplicationConfig.prototype, 'getGlobalGuards', (list) => [...list()]),
      'global guards',
    ],
    ['marks routes differently', () => renameMark('method'), '@nestjs/common has changed'],
    [
      "marks a gateway's handlers differently",
      () => renameMark('websockets:message_mapping'),
      '@nestjs/websockets has changed',
    ],
    [
      'marks message handlers differently',
      () => renameMark('microservices:handler_type'),
      '@nestjs/microservices has changed',
    ],
  ])('%s', async (_, changeNest, part) => {
    changeNest();
    await expectError(
      boot({ controllers: [Routes], authz: { resolveTenant: () => null } }),
      'unsupported_version',
      part,
      'Upgrade nestjs-authz',
    );
  });

  it('registers routes past the adapter', async () => {
    const prepare = (app) => {
      const adapter = app.getHttpAdapter();
      const get = adapter.get.bind(adapter);
      Object.defineProperty(adapter, 'get', { get: () => get, set() {} });
    };
    await expectError(boot({ controllers: [Routes], prepare }), 'unsupported_version', 'registers routes');
  });

  it.each<[string, (wrapper: any) => boolean]>([
    ['options', ({ token }) => token === 'GqlModuleOptions'],
    ['schema', ({ token }) => token === GraphQLSchemaHost],
  ])("keeps GraphQL's %s elsewhere", async (_, isGone) => {
    change(DiscoveryService.prototype, 'getProviders', (list) => list().filter((it) => !isGone(it)));
    const imports = [GraphQLModule.forRoot({ driver: ApolloDriver, autoSchemaFile: true })];
    await expectError(boot({ imports, providers: [Queries] }), 'unsupported_version', '@nestjs/graphql has changed');
  });
});
