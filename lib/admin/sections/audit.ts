import { undoRemoval } from '../actions/undo.js';
import { pageWith, type Route } from '../http/respond.js';
import { auditPage } from '../pages/audit.js';

export const AUDIT_ROUTES: Route[] = [...pageWith('/audit', auditPage, { '/audit/undo': undoRemoval })];
