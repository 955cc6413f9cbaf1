import { batches, repeatable } from '../../utils/iterables.js';
import { chunks } from '../../utils/lists.js';
import { KINDS } from '../names.js';
import { type AnyAssignment, assignmentKey, type Difference } from '../storage/records.js';
import type { Write } from '../writing/write.js';
import type { AssignmentPlan } from './plan-assignments.js';
import type { Plan } from './plan.js';

const MIN_ROWS_PER_STEP = 10_000;
/** A step may have the repository look up every name, so their number must not grow with the document. */
const MAX_STEPS = 10;
/** A step's assignments are in the heap. */
const MAX_ASSIGNMENTS_PER_STEP = 100_000;

/** In an order in which every name exists for as long as something refers to it. */
export async function applyPlan(
  { definitions, links, assignments }: Plan,
  write: Write,
  onProgress?: (written: number, total: number) => void,
): Promise<void> {
  const lists = [
    definitions.group.create,
    definitions.permission.create,
    links.add,
    assignments.add,
    assignments.remove,
  ];
  const total = lists.reduce((sum, { length }) => sum + length, 0);
  let written = 0;
  const inSteps = async <Row>(rows: Row[], save: (rows: Row[]) => Promise<void>): Promise<void> => {
    for (const chunk of chunks(rows, stepFor(rows))) {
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

  await write.saveManyAssignments(
    repeatable(() => stepsOf(assignments)),
    ({ add, remove }) => onProgress?.((written += add.length || remove.length), total),
  );

  for (const kind of KINDS) await write.deleteDefinitions(kind, definitions[kind].delete);
}

/** A moved expiry is removed and added in one step, which makes it one change. */
function* stepsOf({ add, replace, remove }: AssignmentPlan): Generator<Difference<AnyAssignment>> {
  for (const gone of batches(remove, stepFor(remove, MAX_ASSIGNMENTS_PER_STEP))) yield { add: [], remove: gone };
  let next = 0;
  for (const added of batches(add, stepFor(add, MAX_ASSIGNMENTS_PER_STEP))) {
    const replaced: AnyAssignment[] = [];
    for (const row of added)
      if (next < replace.length && assignmentKey(replace.at(next)) === assignmentKey(row))
        replaced.push(replace.at(next++));
    yield { add: added, remove: replaced };
  }
}

function stepFor({ length }: { length: number }, most = Infinity): number {
  return Math.min(most, Math.max(MIN_ROWS_PER_STEP, Math.ceil(length / MAX_STEPS)));
}
