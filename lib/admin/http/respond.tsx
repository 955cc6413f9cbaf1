import type { AbstractHttpAdapter } from '@nestjs/core';
import { renderToString } from 'preact-render-to-string';
import { AuthorizationException } from '../../errors/http.exceptions.js';
import type { AuthzUser } from '../../rbac/authz-user.js';
import type { Action, PageLoader, Panel, View } from '../panel.js';
import { Layout } from '../ui/layout.js';
import { isSameOrigin, newToken, tokenCookie, tokenInCookie } from './cross-site.js';
import { toRefusal } from './refusal.js';
import { type PanelRequest, Visit } from './visit.js';

export interface Reply {
  status: number;
  headers: Record<string, string>;
  body: string;
}

export interface Route {
  method: 'GET' | 'POST';
  path: string;
  answer(panel: Panel, visit: Visit): Reply | Promise<Reply>;
}

const HEADERS = {
  'Content-Security-Policy':
    "default-src 'none'; style-src 'self'; script-src 'self'; connect-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
  'X-Frame-Options': 'DENY',
  'X-Content-Type-Options': 'nosniff',
  'Referrer-Policy': 'same-origin',
  'Cache-Control': 'no-store',
};

/** The one way into the panel. The guard has let the user by, but perhaps on the strength of one tenant. */
export async function respond(
  { panel, route, user }: { panel: Panel; route: Route; user: AuthzUser | null },
  { adapter, request, response }: { adapter: AbstractHttpAdapter; request: PanelRequest; response: unknown },
): Promise<void> {
  const { kind, name } = panel.requirement;
  const admin = user?.tenant === undefined ? user : await panel.authz.forUser(user, { tenant: null });
  if (!admin || !(kind === 'group' ? admin.inGroup(name) : admin.can(name)))
    throw new AuthorizationException(`${kind}_denied`);

  const known = tokenInCookie(request);
  const visit = new Visit(request, route.path, admin, known ?? newToken());
  const { status, headers, body } =
    route.method === 'POST' && !isSameOrigin(request)
      ? html(
          visit,
          problem('This form was not sent from the panel, so nothing was changed. Open the page again and retry.'),
          403,
        )
      : await route.answer(panel, visit);

  for (const [header, value] of Object.entries({ ...HEADERS, ...headers })) adapter.setHeader(response, header, value);
  if (known === undefined) adapter.appendHeader(response, 'Set-Cookie', tokenCookie(visit.formToken, visit.base));
  await adapter.reply(response, body, status);
}

export function page(path: string, load: PageLoader): Route {
  return { method: 'GET', path, answer: (panel, visit) => render(load, panel, visit) };
}

/** A refused form comes back on its page, with what was typed and why. */
export function form(path: string, act: Action, [pagePath, load]: [path: string, load: PageLoader]): Route {
  const answer: Route['answer'] = async (panel, visit) => {
    visit.path = pagePath;
    try {
      const { done, href: [to, params] = [pagePath, visit.params()] } = await act(panel, visit);
      return { status: 303, headers: { Location: visit.href(to, { ...params, done }) }, body: '' };
    } catch (error) {
      const refusal = toRefusal(error);
      if (refusal.status === 403) return html(visit, problem(refusal.message), 403);
      visit.refuse(refusal, path);
      return render(load, panel, visit);
    }
  };
  return { method: 'POST', path, answer };
}

async function render(load: PageLoader, panel: Panel, visit: Visit): Promise<Reply> {
  try {
    const view = await load(panel, visit);
    return html(visit, view, visit.refused?.status ?? 200);
  } catch (error) {
    const refusal = toRefusal(error);
    visit.refused = undefined;
    return html(visit, problem(refusal.message), refusal.status);
  }
}

function problem(message: string): View {
  return { title: 'That did not work', body: <p class="alert alert-danger">{message}</p> };
}

function html(visit: Visit, view: View, status: number): Reply {
  const body = `<!doctype html>${renderToString(<Layout visit={visit} view={view} />)}`;
  return { status, headers: { 'Content-Type': 'text/html; charset=utf-8' }, body };
}
