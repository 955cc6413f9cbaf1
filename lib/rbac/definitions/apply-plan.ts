import { chunks, without } from '../../utils/lists.js';
import { KINDS } from '../names.js';
import { assignmentKey } from '../storage/records.js';
import type { Write } from '../writing/write.js';
import type { Plan } from './plan.js';

const MIN_ROWS_PER_STEP = 10_000;
/** A step may have the repository look up every name, so their number must not grow with the document. */
const MAX_STEPS = 10;

/** In an order in which every name exists for as long as something refers to it. */
export async function applyPlan(
  { definitions, links, assignments }: Plan,
  write: Write,
  onProgress?: (written: number, total: number) => void,
): Promise<void> {
  const total =
    definitions.group.create.length + definitions.permission.create.length + links.add.length + assignments.add.length;
  let written = 0;
  const inSteps = async <Row>(rows: Row[], save: (rows: Row[]) => Promise<void>): Promise<void> => {
    for (const chunk of chunks(rows, Math.max(MIN_ROWS_PER_STEP, Math.ceil(rows.length / MAX_STEPS)))) {
      await save(chunk);
      onProgress?.((written += chunk.length), total);
    }
  };

  for (const kind of KINDS) {
    await inSteps(definitions[kind].create, (created) => write.createDefinitions(kind, created));
    for (const { from, to } of definitions[kind].describe) await write.updateDefinition(kind, from, to);
  }
  await write.saveLinks({ add: [], remove: links.remove });
  await inSteps(links.add, (add) => write.saveLinks({ add, remove: [] }));

  // A moved expiry is removed and added in one step, which makes it one change.
  const replaced = new Map(assignments.remove.map((old) => [assignmentKey(old), old]));
  await write.saveAssignments({ add: [], remove: without(assignments.remove, assignments.add, assignmentKey) });
  await inSteps(assignments.add, (add) =>
    write.saveAssignments({ add, remove: add.flatMap((it) => replaced.get(assignmentKey(it)) ?? []) }),
  );

  for (const kind of KINDS) await write.deleteDefinitions(kind, definitions[kind].delete);
}
