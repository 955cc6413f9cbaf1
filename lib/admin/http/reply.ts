import type { ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setImmediate } from 'node:timers/promises';
import { Logger } from '@nestjs/common';
import type { AbstractHttpAdapter } from '@nestjs/core';
import type { VNode } from 'preact';
import { renderToString } from 'preact-render-to-string';
import { messageOf } from '../../utils/show.js';

export interface Reply {
  status: number;
  headers: Record<string, string>;
  body: string | Readable;
  /** It is set beside those of the app's middleware. */
  cookie?: string;
}

const HEADERS = {
  'Content-Security-Policy':
    "default-src 'none'; style-src 'self'; script-src 'self'; connect-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
  'X-Frame-Options': 'DENY',
  'X-Content-Type-Options': 'nosniff',
  'Referrer-Policy': 'same-origin',
  'Cache-Control': 'no-store',
};

export async function send(adapter: AbstractHttpAdapter, response: unknown, reply: Reply): Promise<void> {
  for (const [name, value] of Object.entries({ ...HEADERS, ...reply.headers }))
    adapter.setHeader(response, name, value);
  if (reply.cookie !== undefined) adapter.appendHeader(response, 'Set-Cookie', reply.cookie);
  const { body, status } = reply;
  // Fastify sends a stream by itself. Nest's way for Express would end a file that has failed as if it were whole.
  if (typeof body === 'string' || 'raw' in (response as object))
    return void (await adapter.reply(response, body, status));
  adapter.status(response, status);
  // The client has left, or `download` has logged the cause. Either way the connection is closed.
  await pipeline(body, response as ServerResponse).catch(() => undefined);
}

/**
 * A CSV file that is made as fast as the client takes it. What fails before the first piece is thrown. What fails later
 * breaks the connection, so that the browser keeps no part of the file.
 */
export async function download(name: string, text: AsyncIterable<string>): Promise<Reply> {
  const file = `${name}-${new Date().toISOString().slice(0, 10)}.csv`;
  const pieces = text[Symbol.asyncIterator]();
  const first = await pieces.next();
  async function* body(): AsyncGenerator<string> {
    const next = (): Promise<IteratorResult<string>> =>
      pieces.next().catch((error: unknown) => {
        new Logger('Authz').error(`The download of ${file} was broken off: ${messageOf(error)}`);
        throw error;
      });
    for (let piece = first; !piece.done; piece = await next()) {
      if (piece.value !== '') yield piece.value;
      // The app's other requests get their turn, however fast this client is.
      await setImmediate();
    }
  }
  const headers = {
    'Content-Type': 'text/csv; charset=utf-8',
    'Content-Disposition': `attachment; filename="${file}"`,
  };
  return { status: 200, headers, body: Readable.from(body(), { objectMode: false }) };
}

export function html(document: VNode, status: number): Reply {
  const body = `<!doctype html>${renderToString(document)}`;
  return { status, headers: { 'Content-Type': 'text/html; charset=utf-8' }, body };
}

export function json(value: unknown, status = 200): Reply {
  return { status, headers: { 'Content-Type': 'application/json; charset=utf-8' }, body: JSON.stringify(value) };
}

export function redirect(location: string): Reply {
  return { status: 303, headers: { Location: location }, body: '' };
}
