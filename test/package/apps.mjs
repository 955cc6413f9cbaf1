// The apps that the tarball has to fit. A version with three parts is exact, and a shorter one is its newest release.
import { nest, ours } from './scratch-app.mjs';

const CORE = ['common', 'core', 'testing', 'platform-express'];
const TOOLS = [...ours('pg', 'mysql2', 'jest', '@jest/globals', 'supertest', '@types/node'), '@types/supertest@6'];
const RUNTIME = ours('reflect-metadata', 'rxjs');

/** A part of an app: its packages, and its sources as `{ name in the app: .txt file here }`. */
const http = (version, ...packages) => ({
  packages: [...nest(version, ...CORE), ...packages, ...TOOLS],
  sources: { 'app.ts': 'app.ts', 'main.ts': 'main.ts', 'app.spec.ts': 'app.spec.ts' },
});

const transports = (version, fastify = version) => ({
  packages: [
    ...nest(version, 'platform-socket.io', 'websockets', 'microservices'),
    ...nest(fastify, 'platform-fastify'),
    ...ours('socket.io-client'),
  ],
  sources: { 'transports.ts': 'transports.ts' },
});

const sharedTier = (redis, ...packages) => ({
  packages,
  sources: { 'shared-tier.ts': 'shared-tier.ts', 'redis.ts': redis },
});

/** With `agreement`, an app also runs the model of conditions, which our own tests run only on the newest TypeORM. */
export const APPS = [
  {
    name: 'nest-10.4-lowest',
    everyEngine: true,
    agreement: true,
    parts: [
      http(
        '10.4.0',
        '@nestjs/typeorm@10.0.0',
        'typeorm@0.3.20',
        'reflect-metadata@0.1.13',
        'rxjs@7.2.0',
        'typescript@5.7',
      ),
      transports('10.4.0'),
      sharedTier(
        'redis-store.ts',
        '@nestjs/cache-manager@2.0.0',
        'cache-manager@5.0.0',
        'cache-manager-redis-yet@4.1.2',
      ),
    ],
  },
  {
    name: 'nest-11.0-cache-manager-6',
    parts: [
      http('11.0.0', '@nestjs/typeorm@11.0.0', 'typeorm@0.3.20', 'typescript@5.7', ...RUNTIME),
      // Earlier releases of platform-fastify 11 ask for Nest 10 as their peer.
      transports('11.0.0', '11.0.3'),
      sharedTier('redis-keyv.ts', '@nestjs/cache-manager@3.0.0', 'cache-manager@6.0.0', ...ours('keyv', '@keyv/redis')),
    ],
  },
  {
    name: 'nest-11.1-no-optional-peer',
    parts: [http('11.1.18', '@nestjs/typeorm@11.0.0', 'typeorm@0.3.28', 'typescript@5.9', ...RUNTIME)],
  },
  {
    // npm gives it the newest @nestjs/typeorm, which its Jest could not load.
    name: 'nest-11.1-no-typeorm',
    parts: [
      {
        packages: [...nest('11.1.18', ...CORE), 'typescript@5.9', ...RUNTIME, ...TOOLS],
        sources: { 'app.spec.ts': 'no-typeorm.spec.ts' },
      },
    ],
  },
  {
    name: 'nest-11-highest',
    everyEngine: true,
    agreement: true,
    parts: [
      http('11', '@nestjs/typeorm@11', 'typeorm@0.3', 'typescript@5.9', ...RUNTIME),
      transports('11'),
      sharedTier('redis-keyv.ts', '@nestjs/cache-manager@3', 'cache-manager@6', ...ours('keyv', '@keyv/redis')),
    ],
  },
  {
    name: 'nest-12.0-no-optional-peer',
    type: 'module',
    // Nest 12.0.0 cannot be installed: its packages ask for version 11 of each other.
    parts: [http('12.0.1', '@nestjs/typeorm@12.0.0', 'typeorm@1.0.0', 'typescript@6.0', ...RUNTIME)],
  },
  {
    name: 'nest-12-highest',
    type: 'module',
    everyEngine: true,
    parts: [
      http('12', '@nestjs/typeorm@12', 'typeorm@1', 'typescript@6.0', ...RUNTIME),
      transports('12'),
      sharedTier('redis-keyv.ts', '@nestjs/cache-manager@12', 'cache-manager@7', ...ours('keyv', '@keyv/redis')),
    ],
  },
];
