import { constants, deflateRawSync, inflateRawSync } from 'node:zlib';

const ITEMS_PER_BATCH = 2000;

/** A long list of plain data, kept compressed and outside the heap. A million assignments take a few megabytes. */
export class Spool<Item> {
  readonly #packed: Buffer[] = [];
  #open: Item[] = [];

  add(item: Item): void {
    if (this.#open.push(item) < ITEMS_PER_BATCH) return;
    this.#packed.push(deflateRawSync(JSON.stringify(this.#open), { level: constants.Z_BEST_SPEED }));
    this.#open = [];
  }

  *batches(): Generator<Item[]> {
    for (const packed of this.#packed) yield JSON.parse(inflateRawSync(packed).toString()) as Item[];
    if (this.#open.length > 0) yield this.#open;
  }
}
