import { ASSETS, suggestions } from './http/resources.js';
import { pageWith, type Route } from './http/respond.js';
import { overviewPage } from './pages/overview.js';
import { routesPage } from './pages/routes.js';
import { AUDIT_ROUTES } from './sections/audit.js';
import { EXPORT_ROUTES } from './sections/export.js';
import { GROUP_ROUTES } from './sections/groups.js';
import { IMPORT_ROUTES } from './sections/import.js';
import { USER_ROUTES } from './sections/users.js';

/** Names and ids travel in the query, because they may hold slashes and dots, and be longer than a router allows. */
export const ROUTES: Route[] = [
  ...pageWith('', overviewPage),
  ...USER_ROUTES,
  ...GROUP_ROUTES,
  ...AUDIT_ROUTES,
  ...IMPORT_ROUTES,
  ...EXPORT_ROUTES,
  ...pageWith('/routes', routesPage),
  ...ASSETS,
  suggestions,
];
