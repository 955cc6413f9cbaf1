import type { Action, PageLoader, Panel, View } from '../panel.js';
import { Layout } from '../ui/layout.js';
import { Address, type PanelRequest } from './address.js';
import { CROSS_SITE, isSameOrigin, withFormToken } from './cross-site.js';
import { toRefusal } from './refusal.js';
import { html, redirect, type Reply } from './reply.js';
import { Visit, type Visitor } from './visit.js';

export interface Route {
  method: 'GET' | 'POST';
  path: string;
  answer(panel: Panel, visit: Visit): Reply | Promise<Reply>;
}

/** Answers an admin who has been let in. */
export function respond(panel: Panel, route: Route, request: PanelRequest, visitor: Visitor): Promise<Reply> {
  return withFormToken(request, new Address(request, route.path), (formToken) => {
    const visit = new Visit(request, route.path, visitor, formToken);
    if (route.method === 'POST' && !isSameOrigin(request)) return inLayout(visit, problem(CROSS_SITE), 403);
    return route.answer(panel, visit);
  });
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
      return redirect(visit.href(to, { ...params, done }));
    } catch (error) {
      const refusal = toRefusal(error);
      if (refusal.status === 403) return inLayout(visit, problem(refusal.message), 403);
      visit.refuse(refusal, path);
      return render(load, panel, visit);
    }
  };
  return { method: 'POST', path, answer };
}

async function render(load: PageLoader, panel: Panel, visit: Visit): Promise<Reply> {
  try {
    const view = await load(panel, visit);
    return inLayout(visit, view, visit.refused?.status ?? 200);
  } catch (error) {
    const refusal = toRefusal(error);
    visit.refused = undefined;
    return inLayout(visit, problem(refusal.message), refusal.status);
  }
}

function problem(message: string): View {
  return { title: 'That did not work', body: <p class="alert alert-danger">{message}</p> };
}

function inLayout(visit: Visit, view: View, status: number): Reply {
  return html(<Layout visit={visit} view={view} />, status);
}
