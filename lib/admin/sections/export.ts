import type { Route } from '../http/respond.js';

export const EXPORT_ROUTES: Route[] = [];
