import type { Kind } from '../../rbac/names.js';
import type { Page, PageQuery } from '../../rbac/paging.js';
import {
  type AssignmentFilter,
  type DefinitionDifference,
  GroupPermissionRepository,
  type LinkFilter,
  type LogFilter,
  type TransactionOptions,
} from '../../rbac/storage/group-permission.repository.js';
import type {
  Assignment,
  Definition,
  Difference,
  GrantSnapshot,
  Link,
  LogEntry,
  Revision,
} from '../../rbac/storage/records.js';
import type { Work } from '../connection/connections.js';
import type { Database } from '../connection/database.js';
import type { Session } from '../sql/session.js';
import { findAssignments, pageUserIds, saveAssignments } from './assignments.js';
import { NamedRows, pageDefinitions, saveDefinitions } from './definitions.js';
import { findLinks, saveLinks } from './links.js';
import { loadGrants } from './load-grants.js';
import { appendLog, pageLog, pruneLog, readLog } from './log.js';
import { lockRevision } from './revision.js';

/** The default storage of RBAC. The SQL of each table is in the file of that name. */
export class TypeOrmGroupPermissionRepository extends GroupPermissionRepository<Session> {
  constructor(private readonly database: Database) {
    super();
  }

  loadGrants(userId: string, tenant: string | null): Promise<GrantSnapshot> {
    return this.read((session) => loadGrants(session, userId, tenant));
  }

  findDefinitions(kind: Kind, names?: string[], tx?: Session): Promise<Definition[]> {
    return this.read(async (session) => (await NamedRows.find(session, kind, names)).definitions, tx);
  }

  findLinks(filter: LinkFilter, tx?: Session): Promise<Link[]> {
    return this.read((session) => findLinks(session, filter), tx);
  }

  findAssignments(filter: AssignmentFilter & { limit?: number }, tx?: Session): Promise<Assignment[]> {
    return this.read((session) => findAssignments(session, filter), tx);
  }

  pageDefinitions(kind: Kind, page: PageQuery): Promise<Page<Definition>> {
    return this.read((session) => pageDefinitions(session, kind, page));
  }

  pageUserIds(filter: AssignmentFilter, page: PageQuery): Promise<Page<string>> {
    return this.read((session) => pageUserIds(session, filter, page));
  }

  pageLog(filter: LogFilter, page: PageQuery): Promise<Page<LogEntry>> {
    return this.read((session) => pageLog(session, filter, page));
  }

  readLog(after: number, limit: number): Promise<{ revision: Revision; entries: LogEntry[] }> {
    return this.read((session) => readLog(session, after, limit));
  }

  transaction<T>(work: (tx: Session, revision: Revision) => Promise<T>, options: TransactionOptions): Promise<T> {
    const { database } = this;
    return database.transact(
      async (session) => work(session, await lockRevision(session, database.timeouts.lockMs)),
      options,
    );
  }

  saveDefinitions(kind: Kind, difference: DefinitionDifference, tx: Session): Promise<void> {
    return saveDefinitions(tx, kind, difference);
  }

  saveGroupPivot(difference: Difference<Link>, tx: Session): Promise<void> {
    return saveLinks(tx, difference);
  }

  saveUserPivot(difference: Difference<Assignment>, tx: Session): Promise<void> {
    return saveAssignments(tx, difference);
  }

  appendLog(revision: Revision, entries: LogEntry[], tx: Session): Promise<void> {
    return appendLog(tx, revision, entries);
  }

  pruneLog(before: Date, tx: Session): Promise<number> {
    return pruneLog(tx, before);
  }

  private read<T>(work: Work<T>, tx?: Session): Promise<T> {
    return tx ? work(tx) : this.database.read(work);
  }
}
