import { performance } from 'node:perf_hooks';
import { afterEach, beforeEach, expect, it, jest } from '@jest/globals';
import { WriteQueue } from '../../lib/typeorm/connection/write-queue.js';
import { range } from '../support/app.js';

beforeEach(() => {
  jest.useFakeTimers();
  jest.spyOn(performance, 'now').mockImplementation(() => Date.now());
});
afterEach(() => void jest.useRealTimers().restoreAllMocks());

async function outcomesOf(durations) {
  const queue = new WriteQueue(100);
  const writes = durations.map((ms, at) =>
    queue.run(() => new Promise((resolve) => setTimeout(resolve, ms, at))).catch((error) => error.code),
  );
  await jest.runAllTimersAsync();
  return Promise.all(writes);
}

it('a queue that moves fails nobody, however long it is', async () =>
  expect(await outcomesOf(Array(20).fill(90))).toEqual(range(20)));

it('a queue that stands still fails its waiters', async () =>
  expect(await outcomesOf([10, 500, 10, 10])).toEqual([0, 1, 'lock_timeout', 'lock_timeout']));
