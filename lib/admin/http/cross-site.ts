import { randomBytes, timingSafeEqual } from 'node:crypto';
import type { Address, PanelRequest } from './address.js';
import type { Reply } from './reply.js';

export const TOKEN_FIELD = '_csrf';
export const CROSS_SITE =
  'This form was not sent from the panel, so nothing was changed. Open the page again and retry.';
const COOKIE = 'authz_csrf';
const IN_COOKIES = new RegExp(`(?:^|;\\s*)${COOKIE}=([\\w-]{43})(?:;|$)`);

function tokenInCookie({ headers }: PanelRequest): string | undefined {
  return IN_COOKIES.exec(headers.cookie ?? '')?.[1];
}

/** Gives `answer` the token that its forms have to send back, and the browser its cookie if it has none yet. */
export async function withFormToken(
  request: PanelRequest,
  { base }: Address,
  answer: (formToken: string) => Reply | Promise<Reply>,
): Promise<Reply> {
  const known = tokenInCookie(request);
  if (known !== undefined) return answer(known);
  const token = randomBytes(32).toString('base64url');
  return { ...(await answer(token)), cookie: `${COOKIE}=${token}; Path=${base || '/'}; HttpOnly; SameSite=Lax` };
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
