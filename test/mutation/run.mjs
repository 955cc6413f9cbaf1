// npm run mutate -- [PART...] [--only FILE]...
//
// Jest loads Nest and TypeORM anew for each spec, which would make this take many hours. So the same specs run on Mocha,
// in a process that Stryker keeps from one mutant to the next.
import { parseArgs } from 'node:util';
import { Stryker } from '@stryker-mutator/core';

const within = (folder, ...names) => names.map((name) => `${folder}/${name}`);

/** The code that decides, and the specs that it is held to. */
const PARTS = {
  matching: {
    sources: within(
      'rbac',
      'matching',
      'names',
      'ids',
      'users/user-ids',
      'users/users',
      'users/authz-user',
      'users/resolved-groups',
      'grants/*',
    ),
    specs: [
      ...within('rbac', 'number-set', 'grants', 'names', 'users', 'expiry', 'hierarchy', 'tenants', 'audit'),
      'rbac/numbered-denials',
      ...within('cache', 'process-tier', 'economy'),
      ...within('routes', 'request-context', 'warm-guard'),
      ...['gate/gate', 'tokens/guard', 'storage/by-hand', 'storage/transactions', 'existing-apps/resolved-groups'],
    ],
  },
  gate: {
    sources: [
      'gate/**/*',
      'utils/maybe-promise',
      'utils/classes',
      ...within('typeorm/resources', 'scope-condition', 'scope-operators', 'scope-faults', 'typeorm-query-restrictor'),
      'typeorm/internals/query-builder',
    ],
    specs: ['gate/*', ...within('routes', 'boot-checks', 'unusual-classes', 'bound-resources', 'request-context')],
  },
  guard: {
    sources: [
      ...within('routes', 'authz.guard', 'enforcer', 'resource-loader', 'token-scopes'),
      ...within('context', 'request-context', 'request-scope', 'request-token'),
      ...within('transports', '*.transport', 'graphql/subscriptions', 'graphql/federation'),
    ],
    specs: [
      ...within(
        'routes',
        'call-context',
        'policy-arguments',
        'warm-guard',
        'decorators',
        'guard-order',
        'bound-resources',
        'request-context',
        'views',
      ),
      ...['tokens/guard', 'transports/graphql', 'transports/messages', 'transports/federation'],
    ],
  },
  rules: {
    sources: within('routes', 'decorators', 'rules', 'handler-plan', 'boot/guard-placement', 'replaced-handler.guard'),
    // Only specs that make their classes anew in each test. On any other, one mutant's marks would fail the next.
    specs: [...within('routes', 'plans', 'guard-placement', 'unusual-classes'), 'transports/early-messages'],
  },
  cache: {
    sources: within(
      'cache',
      'grant-cache',
      'history',
      'log-watcher',
      'process-tier',
      'shared-entry',
      'invalidation',
      'user-slots',
    ),
    specs: within('cache', 'history', 'process-tier', 'economy', 'freshness', 'shared-tier'),
  },
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { only: { type: 'string', multiple: true } },
});
for (const name of Object.keys(process.env)) if (name.startsWith('AUTHZ_TEST_')) delete process.env[name];

for (const name of positionals.length > 0 ? positionals : Object.keys(PARTS)) {
  if (!Object.hasOwn(PARTS, name)) throw new Error(`The parts are: ${Object.keys(PARTS).join(', ')}`);
  const { sources, specs } = PARTS[name];
  await new Stryker({
    mutate: values.only ?? sources.map((source) => `lib/${source}.ts`),
    testRunner: 'mocha',
    mochaOptions: { spec: specs.map((spec) => `test/${spec}.spec.js`), 'no-config': true, 'no-package': true },
    buildCommand: 'node test/mutation/build.mjs',
    ignorePatterns: ['dist', 'coverage', 'docs', 'sample-app'],
    tempDirName: 'coverage/stryker',
    concurrency: 2,
    // A time-out counts as a kill, so a busy machine must not cause one.
    timeoutFactor: 4,
    timeoutMS: 10_000,
    reporters: ['clear-text', 'progress-append-only', 'html', 'json'],
    clearTextReporter: { reportTests: false, reportMutants: false },
    htmlReporter: { fileName: `coverage/mutation/${name}.html` },
    jsonReporter: { fileName: `coverage/mutation/${name}.json` },
    thresholds: { high: 95, low: 90, break: 90 },
  }).runMutationTest();
}
