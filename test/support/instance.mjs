// An app in a process of its own, on the built library. The parent calls the functions below over IPC.
import { setTimeout } from 'node:timers/promises';
import { createKeyv } from '@keyv/redis';
import { CacheModule } from '@nestjs/cache-manager';
import { NestFactory } from '@nestjs/core';
import { AuthzService } from 'nestjs-authz';
import { AdvancedConsoleLogger } from 'typeorm';
import { moduleWith } from '../bench/support.mjs';

const { connection, authz: options, redis, dieAt, dieAfter = 0 } = JSON.parse(process.argv[2]);

let matched = 0;

/** Kills this process just before it sends a statement that matches, once it has let `dieAfter` of them by. */
class Assassin extends AdvancedConsoleLogger {
  logQuery(query) {
    if (dieAt && new RegExp(dieAt).test(query) && matched++ >= dieAfter) process.kill(process.pid, 'SIGKILL');
  }
}

const imports = redis ? [CacheModule.register({ stores: [createKeyv(redis, { namespace: 'authz-test' })] })] : [];
const booted = NestFactory.createApplicationContext(
  moduleWith({ ...connection, logger: new Assassin() }, { ...options, imports }),
  {
    logger: false,
    abortOnError: false,
  },
);

/** For each answer, when the latest check that gave it began. That clock is the same in all processes. */
const lastStart = { true: 0n, false: 0n, error: 0n };

const functions = {
  export: (authz) => authz.definitions.export(),

  apply: (authz, document, applyOptions) => authz.definitions.apply(document, applyOptions),

  /** Each writer adds its own permissions to one shared user, one after the other. */
  async write(authz, writers, each) {
    const write = async (writer) => {
      for (let turn = 0; turn < each; turn++)
        await (await authz.forUser('shared')).addPermission(`${writer}.t${turn}.*`);
    };
    await Promise.all(writers.map(write));
  },

  /** Tells the parent of each new member once the write has been acknowledged. */
  async keepJoining(authz, callers) {
    let joined = 0;
    const caller = async () => {
      for (;;) {
        const userId = `${process.pid}-${joined++}`;
        await authz.addToDefaultGroup(userId);
        process.send({ news: userId });
      }
    };
    await Promise.all(Array.from({ length: callers }, caller));
  },

  keepChecking(authz, loops) {
    const loop = async () => {
      for (;;) {
        const start = process.hrtime.bigint();
        const answer = await authz.forUser(1, { tenant: 'acme' }).then(
          (user) => user.canAll('doc.read', 'own.read') && user.inGroup('inner'),
          () => 'error',
        );
        if (start > lastStart[answer]) lastStart[answer] = start;
        await setTimeout(1);
      }
    };
    for (let started = 0; started < loops; started++) void loop();
  },

  lastStart: () => lastStart,
};

process.on('disconnect', () => process.exit());
process.on('message', async ({ id, name, args }) => {
  try {
    process.send({ id, value: await functions[name]((await booted).get(AuthzService), ...args) });
  } catch (error) {
    process.send({ id, error: String(error) });
  }
});
