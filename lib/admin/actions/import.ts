import { TableError } from '../../files/table/problems.js';
import { refuseNewNames, type Table } from '../../files/table/table.js';
import type { ParsedOptions } from '../../rbac/definitions/definitions.js';
import type { Plan } from '../../rbac/definitions/plan.js';
import type { PageContext } from '../http/page-context.js';
import { Refusal } from '../http/refusal.js';
import { UploadedFile } from '../http/upload.js';
import { fingerprintOf } from '../import/changes.js';
import { readSheet } from '../import/sheet.js';
import { CREATE_LABEL, importPage } from '../pages/import.js';
import { previewPage } from '../pages/import-preview.js';
import type { Action, Edited, Panel, View } from '../panel.js';

class ChangedSincePreview extends Error {}

export const previewImport: Action = (panel, context) => {
  const file = context.file('file');
  if (!file) throw new Refusal('Choose a file.');
  return withSheet(panel, context, file, (table) => preview(panel, context, file, table));
};

/** The preview's form has the file, so any instance of the app can answer. It does only what the preview showed. */
export const applyImport: Action = (panel, context) => {
  const file = new UploadedFile(context.field('name'), Buffer.from(context.field('content'), 'base64'));
  return withSheet(panel, context, file, async (table) => {
    let amount = 0;
    const check = (plan: Plan): Promise<void> => {
      amount = plan.assignments.add.length;
      return fingerprintOf(plan) === context.field('seen')
        ? Promise.resolve()
        : Promise.reject(new ChangedSincePreview());
    };
    try {
      await panel.edit(context, (options) => apply(panel, table, { ...options, check }));
      return { notes: [['imported', String(amount)]] };
    } catch (error) {
      if (!(error instanceof ChangedSincePreview)) throw error;
      const message =
        'Something has changed since the preview, so nothing was imported. This is what the file does now.';
      context.refuse(new Refusal(message, 409));
      return { ...(await preview(panel, context, file, table)), status: 409 };
    }
  });
};

async function preview(panel: Panel, context: PageContext, file: UploadedFile, table: Table): Promise<View> {
  const check: ParsedOptions['check'] = async (plan, store) => {
    if (context.field('create') === '')
      await refuseNewNames(table, plan, store, `If it is new, tick “${CREATE_LABEL}”.`);
  };
  const plan = await apply(panel, table, { dryRun: true, check });
  // Only a row about the admin can lock them out.
  if (table.document.assignments?.hasUser(context.admin.id))
    await panel.rehearse(context, (options) => apply(panel, table, options));
  return previewPage(panel, context, { file, table, plan });
}

function apply({ authz }: Panel, { document }: Table, options: ParsedOptions): Promise<Plan> {
  return authz.definitions.applyParsed(document, options);
}

async function withSheet(
  panel: Panel,
  context: PageContext,
  file: UploadedFile,
  work: (table: Table) => Promise<Edited | View>,
): Promise<Edited | View> {
  try {
    return await work(await readSheet(panel, file));
  } catch (error) {
    if (!(error instanceof TableError)) throw error;
    context.refuse(new Refusal(`Nothing was imported. Mend ${file.name}, and choose it again.`), '/import');
    return { ...(await importPage(panel, context, error)), status: 400 };
  }
}
