import { cpus } from 'node:os';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { AuthzModule, AuthzService } from 'nestjs-authz';
import { DataSource } from 'typeorm';
import { createDatabase } from '../support/databases.mjs';
import { seeded } from './data.mjs';

export const MACHINE = `Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}`;

/** A root module with the built library on that database. */
export function moduleWith(connection, options, metadata = {}) {
  class Root {}
  const imports = [TypeOrmModule.forRoot({ ...connection, autoLoadEntities: true }), AuthzModule.forRoot(options)];
  Module({ ...metadata, imports })(Root);
  return Root;
}

export async function withAuthz(connection, options, work) {
  const app = await NestFactory.createApplicationContext(moduleWith(connection, options), { logger: ['error'] });
  try {
    return await work(app.get(AuthzService), app.get(DataSource), app);
  } finally {
    await app.close();
  }
}

export async function withDatabase(engine, work) {
  const database = await createDatabase(engine);
  try {
    return await work(database.options);
  } finally {
    await database.drop();
  }
}

/** In milliseconds. */
export async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Has each of the callers do `work` again and again for that long, and returns how often it was done. */
export async function repeatFor(ms, callers, work) {
  const end = performance.now() + ms;
  let done = 0;
  const caller = async () => {
    for (; performance.now() < end; done++) await work();
  };
  await Promise.all(Array.from({ length: callers }, caller));
  return done;
}

/**
 * What each of the named measures gave in each round. Many short turns in a shuffled order, so that neither the machine's
 * changing speed nor a neighbour's garbage favours one.
 */
export async function takeTurns(measures, { rounds, warmUpRounds = 0, seed }) {
  const random = seeded(seed);
  const results = Object.fromEntries(Object.keys(measures).map((name) => [name, []]));
  for (let round = 0; round < warmUpRounds + rounds; round++) {
    for (const waiting = Object.keys(measures); waiting.length > 0;) {
      const [name] = waiting.splice(random(waiting.length), 1);
      const result = await measures[name](round);
      if (round >= warmUpRounds) results[name].push(result);
    }
  }
  return results;
}

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Of the ratios within each round. */
export const medianRatio = (ours, theirs) => median(ours.map((value, round) => value / theirs[round]));

/** After collection. It needs --expose-gc. */
export function usedMegabytes() {
  for (let pass = 0; pass < 4; pass++) globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / 2 ** 20;
}

/** What `build` returns, and how much more memory is in use after it. */
export async function megabytesOf(build) {
  const before = usedMegabytes();
  const built = await build();
  return [built, usedMegabytes() - before];
}
