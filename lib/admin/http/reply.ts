import type { AbstractHttpAdapter } from '@nestjs/core';
import type { VNode } from 'preact';
import { renderToString } from 'preact-render-to-string';

export interface Reply {
  status: number;
  headers: Record<string, string>;
  body: string;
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
  await adapter.reply(response, reply.body, reply.status);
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
