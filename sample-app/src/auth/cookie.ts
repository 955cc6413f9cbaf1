import type { Request, Response } from 'express';

const NAME = 'blog_session';

export const COOKIE_HOURS = 8;

/** A cookie comes with every request, so a post that another site made the browser send must not count as the user's. */
export function jwtInCookie(request: Request): string | null {
  const site = request.headers['sec-fetch-site'];
  if (request.method !== 'GET' && site !== undefined && site !== 'same-origin') return null;
  return new RegExp(`(?:^|; )${NAME}=([^;]+)`).exec(request.headers.cookie ?? '')?.[1] ?? null;
}

export function setSessionCookie(response: Response, jwt: string): void {
  response.cookie(NAME, jwt, {
    httpOnly: true,
    sameSite: 'lax',
    secure: response.req.secure,
    maxAge: COOKIE_HOURS * 3_600_000,
  });
}

export function clearSessionCookie(response: Response): void {
  response.clearCookie(NAME);
}
