import { applyImport, previewImport } from '../actions/import.js';
import { form, page, type Route } from '../http/respond.js';
import { UPLOAD_LIMIT } from '../import/sheet.js';
import { importPage } from '../pages/import.js';

const PAGE = page('/import', importPage);
const upload = { limit: UPLOAD_LIMIT, page: PAGE };

export const IMPORT_ROUTES: Route[] = [
  PAGE,
  { ...form('/import', previewImport, [PAGE.path, importPage]), upload },
  { ...form('/import/apply', applyImport, [PAGE.path, importPage]), upload },
];
