import { afterEach, expect, it, jest } from '@jest/globals';
import { Logger } from '@nestjs/common';
import { AuthzUnavailableException } from 'nestjs-authz';
import { ModuleInit } from '../../lib/context/module-init.js';

afterEach(() => void jest.useRealTimers().restoreAllMocks());

it('a message that has waited 60 s for an app that never gets ready is refused with 503', async () => {
  jest.useFakeTimers();
  const logged = jest.spyOn(Logger.prototype, 'error').mockImplementation(() => undefined);
  const outcome = new ModuleInit().finished().catch((error) => error);
  await jest.advanceTimersByTimeAsync(59_999);
  expect(logged).not.toHaveBeenCalled();
  await jest.advanceTimersByTimeAsync(1);
  expect(await outcome).toBeInstanceOf(AuthzUnavailableException);
  expect(logged.mock.calls).toEqual([[expect.stringContaining('Call app.init() before startAllMicroservices()')]]);
});
