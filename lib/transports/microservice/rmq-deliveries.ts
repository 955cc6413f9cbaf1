import { type RmqChannel, type RmqMessage, watchDeliveries } from '../../nest/rabbitmq.js';

/** The messages of one channel that nobody has settled yet. It sees to it that the app and we never both settle one. */
class Deliveries {
  /** Their delivery tags. */
  readonly open = new Set<number>();
  readonly #claimed = new WeakSet<RmqMessage>();
  readonly #nack: RmqChannel['nack'];

  constructor(channel: RmqChannel) {
    this.#nack = channel.nack.bind(channel);
    for (const method of ['ack', 'nack', 'reject'] as const) {
      const settle: RmqChannel['nack'] = channel[method].bind(channel);
      channel[method] = (message: RmqMessage, ...flags: (boolean | undefined)[]): void => {
        if (this.#claimed.has(message)) return;
        settle(message, ...flags);
        if (method !== 'reject' && flags[0]) this.#forgetUpTo(message.fields.deliveryTag);
        this.open.delete(message.fields.deliveryTag);
      };
    }
    for (const method of ['ackAll', 'nackAll'] as const) {
      const settle: RmqChannel['nackAll'] = channel[method].bind(channel);
      channel[method] = (requeue?: boolean): void => {
        settle(requeue);
        this.open.clear();
      };
    }
  }

  claim(message: RmqMessage): Nack | undefined {
    const tag = message.fields.deliveryTag;
    if (!this.open.has(tag) || this.#claimed.has(message)) return undefined;
    this.#claimed.add(message);
    return ({ requeue }) => {
      try {
        if (this.open.delete(tag)) this.#nack(message, false, requeue);
      } catch {
        // The channel has closed, and so RabbitMQ has the message back.
      }
    };
  }

  #forgetUpTo(last: number): void {
    for (const tag of this.open) if (tag <= last) this.open.delete(tag);
  }
}

type Nack = (options: { requeue: boolean }) => void;

const ofChannel = new WeakMap<RmqChannel, Deliveries>();
const ofMessage = new WeakMap<RmqMessage, Deliveries>();
let watching: Promise<void> | undefined;

export function trackDeliveries(): Promise<void> {
  return (watching ??= watchDeliveries((message, channel) => {
    const deliveries = ofChannel.get(channel) ?? new Deliveries(channel);
    ofChannel.set(channel, deliveries);
    ofMessage.set(message, deliveries);
    deliveries.open.add(message.fields.deliveryTag);
  }));
}

/** Takes the settling of a message over from the app. `undefined` if it needs none, or no more. */
export function claim(message: RmqMessage): Nack | undefined {
  return ofMessage.get(message)?.claim(message);
}
