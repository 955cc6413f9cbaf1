import type { PanelRequest } from '../http/address.js';
import type { Secret } from './sign-in-links.js';

const COOKIE = 'authz_panel';
const IN_COOKIES = new RegExp(`(?:^|;\\s*)${COOKIE}=(\\w+)(?:;|$)`);

export function sessionInCookie({ headers }: PanelRequest): string | undefined {
  return IN_COOKIES.exec(headers.cookie ?? '')?.[1];
}

/**
 * With no session, it clears the cookie. `Lax` lets a link from another site lead into a session that is open. No GET
 * changes anything, and a POST has to come from the panel's own origin.
 */
export function sessionCookie(session: Secret | null, request: PanelRequest, path: string): string {
  const seconds = session ? Math.ceil((session.expiresAt.getTime() - Date.now()) / 1000) : 0;
  const secure = isHttps(request) ? '; Secure' : '';
  return `${COOKIE}=${session?.secret ?? ''}; Path=${path || '/'}; Max-Age=${seconds}; HttpOnly; SameSite=Lax${secure}`;
}

/**
 * The browser's `Origin` tells it behind any proxy, trusted by the app or not. A client that forges one of these
 * only makes its own cookie stricter.
 */
function isHttps({ protocol, headers }: PanelRequest): boolean {
  return [protocol, headers.origin, headers['x-forwarded-proto']].some((value) => /^https\b/i.test(value ?? ''));
}
