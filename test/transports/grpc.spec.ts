import { once } from 'node:events';
import { credentials, loadPackageDefinition, Metadata } from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { describe, expect, it, jest } from '@jest/globals';
import { Controller, UseFilters, UseGuards } from '@nestjs/common';
import { GrpcMethod, GrpcStreamCall, GrpcStreamMethod, Transport } from '@nestjs/microservices';
import { AuthzErrorFilter, AuthzService, GateService, Policy, PolicyResponse } from 'nestjs-authz';
import { concatMap, of } from 'rxjs';
import { boot, closeAfterTest, latch } from '../support/app.js';
import { PEOPLE } from '../support/http.js';
import { eventually, freePort } from '../support/servers.js';

const protoPath = 'test/transports/notes.proto';
const verify = (key) => key && { id: key };

/** The guard for gRPC in docs/transports.md. */
class GrpcCallerGuard {
  canActivate(context) {
    const rpc = context.switchToRpc();
    const metadata = rpc.getContext() instanceof Metadata ? rpc.getContext() : rpc.getData().metadata;
    metadata.user = verify(metadata.get('authorization')[0]);
    return true;
  }
}

/** One that leaves the user on the context, as on every other transport. */
class ContextGuard {
  canActivate(context) {
    const rpc = context.switchToRpc();
    rpc.getContext().user = verify((rpc.getData().metadata ?? rpc.getContext()).get('authorization')[0]);
    return true;
  }
}

let afterCall;

function controllerWith(guard) {
  @Controller()
  @UseGuards(guard)
  @UseFilters(AuthzErrorFilter)
  class Notes {
    constructor(
      private readonly gate: GateService,
      private readonly authz: AuthzService,
    ) {}

    private async answer() {
      await this.gate.authorize('use');
      return { text: (await this.authz.currentUser())?.id };
    }

    @GrpcMethod() one() {
      return this.answer();
    }
    @GrpcMethod() many() {
      return of(1).pipe(concatMap(() => this.answer()));
    }
    @GrpcStreamMethod() observed(notes) {
      return notes.pipe(concatMap(() => this.answer()));
    }
    @GrpcStreamCall() listened(call, ...rest) {
      if (rest.some(Boolean)) throw new Error('A two-way call has no callback.');
      let last = Promise.resolve();
      call.on('data', () => {
        last = this.answer().then(
          (note) => call.write(note),
          (error) => call.emit('error', error),
        );
      });
      call.on('end', () => last.then(() => call.end()));
    }
    @GrpcStreamCall() collected(call, callback) {
      call.resume().on('end', () => this.answer().then((note) => callback(null, note), callback));
      afterCall = (ended) => call.on('probe', async () => ended([call.cancelled, await this.authz.currentUser()]));
      afterCall.call = call;
    }
    @GrpcStreamCall() async iterated(call) {
      for await (const note of call) call.write({ ...note, ...(await this.answer()) });
      call.end();
    }

    @GrpcMethod() @Policy('use') oneByRule() {
      return this.one();
    }
    @GrpcMethod() @Policy('use') manyByRule() {
      return this.many();
    }
    @GrpcStreamMethod() @Policy('use') observedByRule(notes) {
      return this.observed(notes);
    }
    @GrpcStreamCall() @Policy('use') listenedByRule(call) {
      this.listened(call);
    }
    @Policy('use') @GrpcStreamCall() collectedByRule(call, callback) {
      this.collected(call, callback);
    }

    @GrpcMethod() async rename({ text }) {
      const [from, to] = text.split('>');
      await this.authz.groups.update(from, { name: to });
      return {};
    }
    @GrpcStreamCall() async renameEach(call) {
      for await (const note of call) call.write(await this.rename(note));
      call.end();
    }
  }
  return Notes;
}

async function start(guard: object = GrpcCallerGuard) {
  const url = `127.0.0.1:${await freePort()}`;
  const t = await boot({ controllers: [controllerWith(guard)], providers: [rule] });
  t.app.connectMicroservice({ transport: Transport.GRPC, options: { url, package: 'notes', protoPath } });
  await t.app.startAllMicroservices();
  await t.authz.definitions.apply(PEOPLE);
  const { notes }: any = loadPackageDefinition(loadSync(protoPath));
  const client = new notes.Notes(url, credentials.createInsecure(), { 'grpc.enable_http_proxy': 0 });
  closeAfterTest(() => client.close());
  const as = (user?) => {
    const metadata = new Metadata();
    if (user) metadata.set('authorization', user);
    return metadata;
  };

  /** Sends one note, and gives the answer's text, or else the error. */
  const send = (method, user?, text = '') =>
    new Promise<any>((resolve) => {
      const { requestStream, responseStream } = client[method];
      const call = client[method](
        ...(requestStream ? [] : [{ text }]),
        as(user),
        ...(responseStream ? [] : [(error, note) => resolve(error ?? note.text)]),
      );
      let answer;
      if (responseStream) call.on('data', (note) => (answer = note.text)).on('error', resolve);
      if (responseStream) call.on('end', () => resolve(answer));
      if (requestStream) call.end({ text });
    });
  const code = async (method, user?, text?) => (await send(method, user, text))?.code;
  return { ...t, client, as, send, code };
}

const rule = {
  provide: 'rule',
  inject: [GateService],
  useFactory: (gate) =>
    gate.define('use', (user) => (user?.id === 'hidden' ? PolicyResponse.denyAsNotFound() : !!user?.can('p.a'))) && {},
};

const KINDS = ['One', 'Many', 'Observed', 'Listened', 'Collected'];

describe.each([GrpcCallerGuard, ContextGuard])('gRPC with %p', (guard) => {
  it('gives each denial its status, from a rule and from the Gate, on every kind of handler', async () => {
    const { send, code, repository } = await start(guard);
    const methods = [...KINDS, 'Iterated', ...KINDS.map((kind) => `${kind}ByRule`)];
    for (const method of methods) {
      const answers = [await send(method, 'a'), await code(method), await code(method, 'b')];
      // The Gate answers a guest with 403, as over HTTP.
      const guest = method.endsWith('ByRule') ? 16 : 7;
      expect([method, ...answers, await code(method, 'hidden')]).toEqual([method, 'a', guest, 7, 5]);
    }
    expect((await send('One', 'b')).details).toBe('You are not allowed to do this.');
    jest.spyOn(repository, 'loadGrants').mockRejectedValue(new Error('down'));
    for (const method of methods) expect([method, await code(method, 'a')]).toEqual([method, 14]);
  });

  it('knows the caller of each later message, with two callers on one connection', async () => {
    const { client, as, authz } = await start(guard);
    await (await authz.forUser('c')).addPermission('p.a');
    for (const method of ['Observed', 'Listened', 'Iterated', 'ObservedByRule', 'ListenedByRule']) {
      const calls = [client[method](as('a')), client[method](as('c'))];
      const seen: string[] = [];
      for (const call of [...calls, ...calls, ...calls]) {
        call.write({});
        seen.push((await once(call, 'data'))[0].text);
      }
      await Promise.all(calls.map((call) => once(call.end(), 'status')));
      expect([method, seen.join('')]).toEqual([method, 'acacac']);
    }
  });
});

it('a gRPC call that is over has no user', async () => {
  const { send } = await start();
  expect(await send('Collected', 'a')).toBe('a');
  await eventually(() => afterCall.call.cancelled);
  const { open, opened } = latch();
  afterCall(open).emit('probe');
  expect(await opened).toEqual([true, null]);
});

it.each(['Rename', 'RenameEach'])("AuthzErrorFilter gives a client's mistake in %s its gRPC status", async (method) => {
  const { code, authz } = await start();
  for (const name of ['x', 'y']) await authz.groups.create(name);
  const codes: unknown[] = [];
  for (const text of ['x>z', 'z>y', 'z> ', 'none>w']) codes.push(await code(method, 'a', text));
  expect(codes).toEqual([undefined, 6, 3, 5]);
});
