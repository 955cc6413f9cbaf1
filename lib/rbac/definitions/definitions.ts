import { readFlag } from '../../utils/arguments.js';
import { readWriteOptions, type WriteOptions } from '../writing/write-options.js';
import type { Write } from '../writing/write.js';
import type { Writer } from '../writing/writer.js';
import { applyPlan } from './apply-plan.js';
import type { DefinitionsDocument, ExportedDocument } from './document.js';
import { planChanges, type Stored } from './plan.js';
import { readDocument } from './read-document.js';
import { type ApplySummary, summarize } from './summary.js';
import { writeDocument } from './write-document.js';

export interface ApplyOptions extends WriteOptions {
  /** Makes each section that the document has exactly what it lists. */
  prune?: boolean;
  /** Only reports what would change. */
  dryRun?: boolean;
  /** Called as rows are written. None of them is committed before the last. */
  onProgress?: (written: number, total: number) => void;
}

/** `authz.definitions`: the whole store as one document. */
export class Definitions {
  /** @internal */
  constructor(private readonly writer: Writer) {}

  /** Adds what the document has and the store lacks, all or nothing. Applying it again changes nothing. */
  async apply(document: DefinitionsDocument, options?: ApplyOptions): Promise<ApplySummary> {
    const given = readWriteOptions(options, 'prune', 'dryRun', 'onProgress');
    const prune = readFlag(given.prune, '"prune"');
    const dryRun = readFlag(given.dryRun, '"dryRun"');
    const wanted = readDocument(document);
    // An app that applies its groups at every boot must not read a million users to do so.
    const userIds = [...new Set(wanted.assignments?.map(({ userId }) => userId))];

    return this.writer.run(given, async (write) => {
      const stored = await readStored(write, prune && wanted.assignments ? undefined : userIds);
      let plan = planChanges(wanted, stored, prune, write.now);
      const deleted = { group: plan.definitions.group.delete, permission: plan.definitions.permission.delete };
      if (!wanted.assignments && deleted.group.length + deleted.permission.length > 0) {
        const assignments = await write.findAssignments({ of: deleted });
        plan = planChanges(wanted, { ...stored, assignments }, prune, write.now);
      }
      if (!dryRun) await applyPlan(plan, write, options?.onProgress);
      return summarize(plan);
    });
  }

  /** One consistent picture of the store. Writers wait while it is taken. */
  async export(options?: WriteOptions): Promise<ExportedDocument> {
    return this.writer.run(readWriteOptions(options), async (write) =>
      writeDocument(await readStored(write), write.now),
    );
  }
}

async function readStored(write: Write, userIds?: string[]): Promise<Stored> {
  return {
    definitions: { group: await write.findDefinitions('group'), permission: await write.findDefinitions('permission') },
    links: await write.findLinks({}),
    assignments: await write.findAssignments({ userIds }),
  };
}
