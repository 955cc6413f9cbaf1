import { assignmentsFile, auditFile, reviewFile } from '../downloads.js';
import type { PageContext } from '../http/page-context.js';
import { toRefusal } from '../http/refusal.js';
import { download } from '../http/reply.js';
import { page, type Route } from '../http/respond.js';
import { reviewPage } from '../pages/review.js';
import type { Panel } from '../panel.js';

const REVIEW = page('/review', reviewPage);

export const EXPORT_ROUTES: Route[] = [
  REVIEW,
  file('access', reviewFile),
  file('assignments', assignmentsFile),
  file('audit', auditFile),
];

/** A refused download comes back as the page, with what was typed and why. */
function file(name: string, text: (panel: Panel, context: PageContext) => AsyncIterable<string>): Route {
  const path = `/review/${name}.csv`;
  const answer: Route['answer'] = (panel, context) =>
    download(name, text(panel, context)).catch((error: unknown) => {
      context.path = REVIEW.path;
      context.refuse(toRefusal(error), path);
      return REVIEW.answer(panel, context);
    });
  return { method: 'GET', path, answer };
}
