import {
  AuthorizationException,
  DenialRedirectException,
  UnauthenticatedException,
} from '../../errors/http.exceptions.js';
import type { Args, RedirectOptions } from '../transport.js';
import { prefersHtml } from './accept.js';
import { withReturnTo } from './return-to.js';

interface BrowserRequest {
  method: string;
  url: string;
  originalUrl?: string;
  headers: { accept?: string };
}

/** A redirect is thrown too, with `Location` already set, so that it works whatever exception filters the app has. */
export function redirectDenial(
  denial: unknown,
  args: Args,
  options: RedirectOptions,
): DenialRedirectException | undefined {
  if (!(denial instanceof AuthorizationException || denial instanceof UnauthenticatedException)) return undefined;
  const { method, url, originalUrl = url, headers } = args[0] as BrowserRequest;
  const location = locationFor(denial, originalUrl, options);
  if (location === undefined || !prefersHtml(headers.accept)) return undefined;
  // A page that denies and redirects to itself would loop.
  if (method === 'GET' && pathOf(location) === pathOf(originalUrl)) return undefined;
  options.httpAdapter.setHeader(args[1], 'Location', location);
  // After a 302, a client repeats a PUT or a DELETE at the new address.
  return new DenialRedirectException(location, ['GET', 'HEAD', 'POST'].includes(method) ? 302 : 303, denial);
}

function locationFor(
  denial: AuthorizationException | UnauthenticatedException,
  url: string,
  { redirects, isGuest }: RedirectOptions,
): string | undefined {
  const { login: page, returnTo, groupDenied, permissionDenied } = redirects;
  const login = page === undefined || returnTo === undefined ? page : withReturnTo(page, returnTo, url);
  if (denial instanceof UnauthenticatedException) return login;
  if (denial.getStatus() !== 403 || denial.denial === 'scope_denied') return undefined;
  if (denial.denial === 'group_denied') return groupDenied;
  return (isGuest ? login : undefined) ?? permissionDenied;
}

function pathOf(url: string): string {
  return url.replace(/[?#].*/s, '');
}
