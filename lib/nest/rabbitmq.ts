import { unsupportedVersion } from '../errors/unsupported-version.error.js';
import { loadMicroservices } from './optional-packages.js';

/*
 * @nestjs/microservices 10.4 to 12. RabbitMQ closes the channel when a message is settled twice, or at all under `noAck`,
 * and a filter is told neither. Only the server knows `noAck`, and `handleMessage` is where it meets each delivery, before
 * any code of the app. So that method is wrapped, and only in an app that uses `RmqDenialFilter`.
 */

/** As much of amqplib's message and channel as we need. */
export interface RmqMessage {
  fields: { deliveryTag: number };
  properties: { replyTo?: string };
}

export interface RmqChannel {
  ack(message: RmqMessage, allUpTo?: boolean): void;
  nack(message: RmqMessage, allUpTo?: boolean, requeue?: boolean): void;
  reject(message: RmqMessage, requeue?: boolean): void;
  ackAll(): void;
  nackAll(requeue?: boolean): void;
}

interface Server {
  noAck?: unknown;
  handleMessage?: (this: Server, message: RmqMessage | null, channel: RmqChannel) => unknown;
}

type Listener = (message: RmqMessage, channel: RmqChannel) => void;

const understood = new WeakSet<RmqMessage>();

/** Tells of each message that RabbitMQ expects to be settled. */
export async function watchDeliveries(listener: Listener): Promise<void> {
  const server = (await loadMicroservices())?.ServerRMQ?.prototype as Server | undefined;
  const handleMessage = server?.handleMessage;
  if (!handleMessage) return;
  server.handleMessage = function (...args): unknown {
    const [message, channel] = args;
    if (message && 'noAck' in this) {
      understood.add(message);
      if (!this.noAck) listener(message, channel);
    }
    return handleMessage.apply(this, args);
  };
}

/** The message of an `RmqContext`, and `undefined` for any other. It throws if the message came in past the watch. */
export function rmqMessageOf(context: unknown): RmqMessage | undefined {
  const rmq = context as { getChannelRef?: unknown; getMessage(): RmqMessage } | null | undefined;
  if (typeof rmq?.getChannelRef !== 'function') return undefined;
  if (understood.has(rmq.getMessage())) return rmq.getMessage();
  throw unsupportedVersion('@nestjs/microservices', 'how it takes messages from RabbitMQ');
}

/** Nest always publishes an answer, and reads the address only then. RabbitMQ drops what is sent to no queue. */
export function withholdAnswer({ properties }: RmqMessage): void {
  properties.replyTo &&= '';
}
