import type { ComponentChildren } from 'preact';
import type { ProposedChange } from '../../rbac/losses/proposed-change.js';
import type { PageContext } from '../http/page-context.js';
import { impactOf, needsAsking } from '../impact.js';
import type { Edit, Panel, View } from '../panel.js';
import { answerIn, type Confirmation, ConfirmButtons } from '../ui/confirm.js';
import { LossesCard } from '../ui/losses.js';

export const NOTHING_YET = 'Nothing has been changed yet.';

export interface Question extends Confirmation {
  title: string;
  /** What `edit` would do. */
  change: ProposedChange;
  edit: Edit;
  /** Shown above the losses. */
  summary?: ComponentChildren;
  /** Whether to ask even if nobody loses anything. */
  isAlwaysAsked?: boolean;
}

/** Makes an edit, unless it takes access from several people and the admin has not confirmed that. Then it returns the question. */
export async function editOrAsk(panel: Panel, context: PageContext, question: Question): Promise<View | undefined> {
  const { title, change, edit, summary, isAlwaysAsked, ...confirmation } = question;
  const impact = answerIn(context) === 'yes' ? undefined : await impactOf(panel, change);
  if (!impact || !(isAlwaysAsked || needsAsking(impact))) {
    await panel.edit(context, edit);
    return undefined;
  }
  await panel.rehearse(context, edit);
  const hasLosses = needsAsking(impact) || impact.users > 0;
  const body = [
    summary,
    (hasLosses || impact.groups.length > 0) && <LossesCard impact={impact} />,
    <ConfirmButtons {...confirmation} isHarmless={confirmation.isHarmless && !hasLosses} />,
  ];
  return { title, lead: NOTHING_YET, body };
}
