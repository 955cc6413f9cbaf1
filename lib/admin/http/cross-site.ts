import { randomBytes, timingSafeEqual } from 'node:crypto';
import type { PanelRequest } from './visit.js';

export const TOKEN_FIELD = '_csrf';
const COOKIE = 'authz_csrf';
const IN_COOKIES = new RegExp(`(?:^|;\\s*)${COOKIE}=([\\w-]{43})(?:;|$)`);

export function tokenInCookie({ headers }: PanelRequest): string | undefined {
  return IN_COOKIES.exec(headers.cookie ?? '')?.[1];
}

export function newToken(): string {
  return randomBytes(32).toString('base64url');
}

export function tokenCookie(token: string, path: string): string {
  return `${COOKIE}=${token}; Path=${path || '/'}; HttpOnly; SameSite=Lax`;
}

/**
 * Whether a post comes from the panel's own pages. What the browser says decides, because a page cannot forge it.
 * Over plain HTTP a browser may say nothing, and then the form must repeat a cookie that other sites cannot read.
 */
export function isSameOrigin(request: PanelRequest): boolean {
  const { origin, host, 'sec-fetch-site': site, 'x-forwarded-host': forwardedHost } = request.headers;
  if (site !== undefined) return site === 'same-origin';
  if (origin !== undefined && origin !== 'null')
    return URL.canParse(origin) && [host, forwardedHost].includes(new URL(origin).host);
  const expected = Buffer.from(tokenInCookie(request) ?? '');
  const sent: unknown = (Object(request.body) as Record<string, unknown>)[TOKEN_FIELD];
  const actual = Buffer.from(typeof sent === 'string' ? sent : '');
  return expected.length > 0 && actual.length === expected.length && timingSafeEqual(actual, expected);
}
