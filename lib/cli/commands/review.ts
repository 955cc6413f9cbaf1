import { BulkReads } from '../../rbac/exports/bulk-reads.js';
import { readReviewFilter, type ReviewFilter } from '../../rbac/exports/review-filter.js';
import { REVIEW_COLUMNS, type ReviewRow, reviewRows } from '../../rbac/exports/review.js';
import { GroupPermissionRepository } from '../../rbac/storage/group-permission.repository.js';
import { Store } from '../../rbac/storage/store.js';
import { csvText } from '../../utils/csv.js';
import { show } from '../../utils/show.js';
import { emitWhole } from '../output.js';
import { snapshotWithProgress } from '../progress.js';
import { chooseFormat } from '../writers/choose-format.js';
import { jsonList } from '../writers/json.js';
import type { Setup } from './setup.js';

/** Below the header. */
const ROWS_OF_A_SHEET = 2 ** 20 - 1;

interface ReviewFlags extends Omit<ReviewFilter, 'userId'> {
  user?: string;
  csv?: boolean;
  out?: string;
}

export function addReview({ program, terminal, global, inApp }: Setup): void {
  async function* rows(reads: BulkReads, filter: ReviewFilter, isCsv: boolean): AsyncGenerator<ReviewRow[]> {
    const snapshot = await snapshotWithProgress(terminal, reads, { ...filter, withShares: true });
    let count = 0;
    let hasTenant = filter.tenant === undefined;
    for (const batch of reviewRows(snapshot, filter)) {
      count += batch.length;
      hasTenant ||= batch.some(({ tenant }) => tenant !== null);
      yield batch;
    }
    if (count === 0) terminal.stderr.write('The review has no rows.\n');
    else if (!hasTenant)
      terminal.stderr.write(`No row is of the tenant ${show(filter.tenant)}. All of these are global.\n`);
    if (isCsv && count > ROWS_OF_A_SHEET) {
      terminal.stderr.write(
        `The review has ${count.toLocaleString('en')} rows, and Excel would not show all. Narrow it with --tenant, --group or --permission.\n`,
      );
    }
  }

  program
    .command('review')
    .description('print who holds what, through which group, in which tenant and until when, in CSV')
    .option('-u, --user <id>', 'only this user')
    .option('-t, --tenant <id>', 'only what counts in this tenant')
    .option('-g, --group <name>', 'only the members of this group')
    .option('-p, --permission <name>', 'only the grants and denials of this permission or wildcard')
    .option('--csv', 'in CSV, whatever the name of the file')
    .option('-o, --out <file>', 'write it to a file, in the format that its name ends in')
    .action((flags: ReviewFlags) => {
      const isCsv = chooseFormat(['csv', 'json'], { ...flags, json: global().json }) === 'csv';
      return inApp(async (app) => {
        const store = new Store(app.get(GroupPermissionRepository));
        const batches = rows(
          app.get(BulkReads),
          await readReviewFilter(store, { ...flags, userId: flags.user }),
          isCsv,
        );
        return emitWhole(terminal, isCsv ? csvText(REVIEW_COLUMNS, batches) : jsonList(batches), flags.out);
      });
    });
}
