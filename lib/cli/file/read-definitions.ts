import { DocumentError } from '../../errors/document.error.js';
import type { DefinitionsDocument } from '../../rbac/definitions/document.js';
import { readDocument } from '../../rbac/definitions/read-document.js';
import { messageOf } from '../../utils/show.js';
import { decode } from './decode.js';
import { parseJson } from './json.js';
import { offsetOf, toDocument } from './to-document.js';
import { Fault, type Tree } from './tree.js';
import { parseYaml } from './yaml.js';

const MEGABYTE = 1024 * 1024;
export const MAX_MEGABYTES = 32;
/** The YAML parser needs far more time and memory for each byte. */
export const MAX_YAML_MEGABYTES = 4;

/** Stops reading at the limit, so that an endless stream is refused as quickly as a large file. */
export async function readBytes(stream: AsyncIterable<Buffer>, name: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream) {
    if ((size += chunk.length) > MAX_MEGABYTES * MEGABYTE)
      throw new Error(
        `${name} is larger than ${MAX_MEGABYTES} MB. Split it, and apply the parts in turn without --prune.`,
      );
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** A checked document. A fault is reported as `name:line:column: what is wrong`. */
export function readDefinitions(bytes: Buffer, name: string): DefinitionsDocument {
  let text = '';
  let tree: Tree | undefined;
  try {
    text = decode(bytes);
    tree = parse(text, name);
    const document = (tree && toDocument(tree)) ?? {};
    readDocument(document);
    return document;
  } catch (error) {
    const at =
      error instanceof Fault
        ? error.at
        : error instanceof DocumentError && tree
          ? offsetOf(tree, error.path)
          : undefined;
    const message = messageOf(error instanceof DocumentError ? error.fault : error);
    throw new Error(`${name}${at === undefined ? '' : placeOf(text, at)}: ${message}`, { cause: error });
  }
}

function parse(text: string, name: string): Tree | undefined {
  // By its start as well as its name, because standard input has none.
  const isJson = /^\s*(\/[/*]|\{\s*("|\/[/*]))/.test(text) || (/\.jsonc?$/i.test(name) && /^\s*[{[]/.test(text));
  if (isJson) return parseJson(text);
  if (Buffer.byteLength(text) > MAX_YAML_MEGABYTES * MEGABYTE)
    throw new Error(
      `YAML may be at most ${MAX_YAML_MEGABYTES} MB. Use JSON, or split it and apply the parts without --prune.`,
    );
  return parseYaml(text);
}

function placeOf(text: string, at: number): string {
  const lines = text.slice(0, at).split('\n');
  return `:${lines.length}:${(lines.at(-1)?.length ?? 0) + 1}`;
}
