// npm run mutate -- [PART...] [--only FILE]...
//
// Jest loads Nest and TypeORM anew for each spec, which would make this take many hours. So the same specs run on Mocha,
// in a process that Stryker keeps from one mutant to the next.
import { parseArgs } from 'node:util';
import { Stryker } from '@stryker-mutator/core';

const lib = (pattern) => `lib/${pattern}.ts`;

/** The code that decides, and the specs that it is held to, the quickest first. */
const PARTS = {
  matching: {
    mutate: ['rbac/{matching,names,ids,user-ids,authz-user}', 'rbac/grants/*'].map(lib),
    specs: [
      'rbac/{number-set,names,users,expiry,hierarchy,tenants}',
      'routes/{decorators,request-context}',
      'module',
      'client',
      'cache/economy',
      'storage/{by-hand,transactions}',
      'tokens/guard',
    ],
  },
  gate: {
    mutate: ['gate/*', 'typeorm/resources/{scope-condition,typeorm-query-restrictor}'].map(lib),
    specs: ['gate/*', 'routes/{boot-checks,unusual-classes,bound-resources,request-context}'],
  },
  guard: {
    mutate: [
      'routes/{authz.guard,enforcer,subjects,token-scopes,boot/subscriptions}',
      'context/{request-context,request-scope,request-token,signed-in-user}',
    ].map(lib),
    specs: ['routes/*', 'module', 'tokens/guard', 'transports/{graphql,messages}'],
  },
  rules: {
    mutate: ['routes/{decorators,rules,plans,boot/guard-placement,replaced-handler.guard}'].map(lib),
    specs: ['routes/*', 'tokens/guard', 'transports/{graphql,messages}'],
    // This code leaves its results on the specs' classes, where one mutant's would fail the next.
    maxTestRunnerReuse: 1,
  },
  cache: {
    mutate: ['cache/{grant-cache,history,log-watcher,process-tier,shared-entry,touched,user-slots}'].map(lib),
    specs: ['cache/{economy,freshness,shared-tier}'],
  },
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { only: { type: 'string', multiple: true } },
});
for (const name of Object.keys(process.env)) if (name.startsWith('AUTHZ_TEST_')) delete process.env[name];

for (const name of positionals.length > 0 ? positionals : Object.keys(PARTS)) {
  if (!Object.hasOwn(PARTS, name)) throw new Error(`The parts are: ${Object.keys(PARTS).join(', ')}`);
  const { specs, mutate, ...options } = PARTS[name];
  await new Stryker({
    ...options,
    mutate: values.only ?? mutate,
    testRunner: 'mocha',
    mochaOptions: { spec: specs.map((spec) => `test/${spec}.spec.js`), 'no-config': true, 'no-package': true },
    buildCommand: 'node test/mutation/build.mjs',
    ignorePatterns: ['dist', 'coverage', 'docs', 'sample-app'],
    tempDirName: 'coverage/stryker',
    concurrency: 2,
    timeoutMS: 3000,
    reporters: ['clear-text', 'progress-append-only', 'html', 'json'],
    clearTextReporter: { reportTests: false, reportMutants: false },
    htmlReporter: { fileName: `coverage/mutation/${name}.html` },
    jsonReporter: { fileName: `coverage/mutation/${name}.json` },
    thresholds: { high: 95, low: 90, break: 90 },
  }).runMutationTest();
}
