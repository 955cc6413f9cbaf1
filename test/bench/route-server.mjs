// Apps with one trivial route, with and without the library. Apps that are compared share a process, because two
// processes with the same code can differ by a tenth.
import { AsyncLocalStorage } from 'node:async_hooks';
import { Controller, Get, Module, UseGuards } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { AuthzService, GateService, Policy, RequirePermission } from 'nestjs-authz';
import { moduleWith } from './support.mjs';

const { platform, connection, setups } = JSON.parse(process.argv[2]);

// Each AsyncLocalStorage that has been used makes every promise of the process dearer, and an app by itself has only its
// own. So all are switched off before a turn, and the app whose turn it is switches its own on again by using it.
const storages = [];
const { run } = AsyncLocalStorage.prototype;
AsyncLocalStorage.prototype.run = function firstRun(...args) {
  storages.push(Object.assign(this, { run }));
  return this.run(...args);
};
process.on('message', () => {
  for (const storage of storages) storage.disable();
  process.send('ready');
});

async function serve({ authz, storage, emptyGuard, tenant, policy }) {
  class Routes {
    get() {
      return { ok: true };
    }
  }
  const decorators = [
    Get(),
    ...(authz ? [policy ? Policy('read') : RequirePermission('posts.read')] : []),
    ...(emptyGuard ? [UseGuards({ canActivate: () => true })] : []),
  ];
  Reflect.decorate(decorators, Routes.prototype, 'get', Object.getOwnPropertyDescriptor(Routes.prototype, 'get'));
  Controller()(Routes);

  class Bare {}
  Module({ controllers: [Routes] })(Bare);

  const resolveTenant = (context) => context.switchToHttp().getRequest().headers.host;
  const options = tenant ? { ...authz, resolveTenant } : authz;
  const root = authz ? moduleWith(connection, options, { controllers: [Routes] }) : Bare;
  const app = await NestFactory.create(root, ...(platform === 'fastify' ? [new FastifyAdapter()] : []), {
    logger: ['error'],
  });

  // The cheapest sign-in there is, and the cheapest way into an AsyncLocalStorage, so that the bare app is at its best.
  const context = storage && new AsyncLocalStorage();
  const signIn = (request, _response, next) => {
    request.user = { id: request.headers.user };
    if (context) context.run(request, next);
    else next();
  };
  if (platform === 'fastify') app.getHttpAdapter().getInstance().addHook('onRequest', signIn);
  else app.use(signIn);

  if (policy) app.get(GateService).define('read', (user) => user?.can('posts.read') === true);
  await app.listen(0, '127.0.0.1');
  app.getHttpServer().keepAliveTimeout = 0;
  if (authz) {
    const users = Object.fromEntries(Array.from({ length: 1000 }, (_, id) => [id, { groups: ['reader'] }]));
    await app.get(AuthzService).definitions.apply({ groups: { reader: { permissions: ['posts.read'] } }, users });
  }
  return app.getHttpServer().address().port;
}

const ports = {};
for (const [name, setup] of Object.entries(setups)) ports[name] = await serve(setup);
process.on('disconnect', () => process.exit());
process.send(ports);
