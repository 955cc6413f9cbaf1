import {
  type ArgumentsHost,
  Catch,
  type ExceptionFilter,
  type HttpException,
  HttpStatus,
  Logger,
  Optional,
} from '@nestjs/common';
import { rmqMessageOf, withholdAnswer } from '../../nest/rabbitmq.js';
import { invalidArgument, readOptions } from '../../utils/arguments.js';
import { messageOf, show } from '../../utils/show.js';
import { denialOf } from '../message-errors.js';
import { callOf } from '../transports.js';
import { claim, trackDeliveries } from './rmq-deliveries.js';

const MAX_DELAY_MS = 600_000;
const logger = new Logger('Authz');

class Denial {
  static [Symbol.hasInstance](error: unknown): boolean {
    return denialOf(error) !== undefined;
  }
}

/**
 * For a RabbitMQ consumer with `noAck: false`, where a message that is denied would never be acknowledged. It rejects
 * the message, or after a 503 puts it back in the queue. Any other error is left to the app's own filters.
 *
 * ```ts
 * @UseFilters(new RmqDenialFilter({ retryDelayMs: 5000 }))
 * ```
 */
@Catch(Denial)
export class RmqDenialFilter implements ExceptionFilter {
  readonly #retryDelayMs: number;

  /** `retryDelayMs` is how long a message is held after a 503. It is 1000 unless given. */
  constructor(@Optional() options: { retryDelayMs?: number } = {}) {
    const { retryDelayMs: ms = 1000 } = readOptions(options, ['retryDelayMs'], 'The options of RmqDenialFilter');
    if (typeof ms !== 'number' || !(ms >= 1 && ms <= MAX_DELAY_MS))
      throw invalidArgument('"retryDelayMs"', `a number from 1 to ${MAX_DELAY_MS}`, ms);
    this.#retryDelayMs = ms;
    void trackDeliveries();
  }

  catch(error: unknown, host: ArgumentsHost): unknown {
    const denial = denialOf(error) as HttpException;
    const { transport, args } = callOf(host);
    try {
      this.#settle(denial, args[1]);
    } catch (failure) {
      // On Nest 10 a filter that throws ends the process.
      logger.error(messageOf(failure));
    }
    return transport.send(denial, args);
  }

  #settle(denial: HttpException, context: unknown): void {
    const message = rmqMessageOf(context);
    const nack = message && claim(message);
    if (!nack) return;
    const requeue = denial.getStatus() === Number(HttpStatus.SERVICE_UNAVAILABLE);
    // Nobody else would hear of an event that is denied.
    const pattern = show((context as { getPattern(): unknown }).getPattern());
    logger.warn(`A message for ${pattern} got ${denial.getStatus()}, and is ${requeue ? 'tried again' : 'rejected'}.`);
    if (!requeue) return nack({ requeue });
    // A caller who was told that it failed would not expect it to run later.
    withholdAnswer(message);
    setTimeout(nack, this.#retryDelayMs, { requeue }).unref();
  }
}
