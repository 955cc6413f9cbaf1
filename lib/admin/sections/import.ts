import type { Route } from '../http/respond.js';

export const IMPORT_ROUTES: Route[] = [];
