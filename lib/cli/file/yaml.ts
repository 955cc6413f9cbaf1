import { Composer, type CST, isAlias, isMap, isScalar, isSeq, Lexer, type ParsedNode, Parser } from 'yaml';
import { Fault, MAX_NESTING, tooDeep, type Tree } from './tree.js';

/** Aliases of aliases can make a small file stand for billions of values. */
const MAX_VALUES = 2_000_000;
const NULLS = ['', '~', 'null', 'Null', 'NULL'];

/** `undefined` for a file with nothing in it. */
export function parseYaml(text: string): Tree | undefined {
  // The failsafe schema reads every scalar as text. Keys are compared later, in linear time.
  const [document, another] = new Composer({ schema: 'failsafe', uniqueKeys: false }).compose(
    tokensOf(text),
    true,
    text.length,
  );
  const [problem] = [...(document?.errors ?? []), ...(document?.warnings ?? [])];
  if (problem) throw new Fault(problem.pos[0], `This is not valid YAML: ${problem.message}.${hintFor(text)}`);
  if (another?.contents && !(isScalar(another.contents) && another.contents.source === '')) {
    throw new Fault(another.range[0], 'A second document starts here. Keep the definitions in one.');
  }
  return document?.contents ? new Converter().convert(document.contents, 0) : undefined;
}

/** What copying from a web page or a chat leaves behind, and the parser's message does not name. */
function hintFor(text: string): string {
  if (/^\s*```/.test(text)) return ' The file starts with a Markdown fence: remove the lines of backticks.';
  return text.includes('\u00a0') ? ' The file has no-break spaces: replace them with plain ones.' : '';
}

/** Token by token, to refuse deep nesting before the recursive part of the parser meets it. */
function* tokensOf(text: string): Generator<CST.Token> {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    if (parser.stack.length > MAX_NESTING) throw tooDeep(parser.offset);
  }
  yield* parser.end();
}

class Converter {
  readonly #anchors = new Map<string, { tree: Tree; values: number }>();
  #values = 0;

  convert(node: ParsedNode | null, fallbackAt: number): Tree {
    if (!node) return { at: fallbackAt, text: null, blank: true };
    const [at] = node.range;
    const before = this.#values++;
    if (isAlias(node)) {
      const anchored = this.#anchors.get(node.source);
      if (!anchored)
        throw new Fault(at, 'This alias has no anchor above it. To write a "*" as text, put it in quotes.');
      if ((this.#values += anchored.values) > MAX_VALUES)
        throw new Fault(at, `With its aliases, the file has more than ${MAX_VALUES} values.`);
      return anchored.tree;
    }
    const tree = this.build(node, at);
    if (node.anchor) this.#anchors.set(node.anchor, { tree, values: this.#values - before });
    return tree;
  }

  private build(node: ParsedNode, at: number): Tree {
    if (isSeq<ParsedNode>(node)) return { at, items: node.items.map((item) => this.convert(item, at)) };
    if (isMap<ParsedNode, ParsedNode | null>(node)) {
      const entries = node.items.map(({ key, value }) => {
        if (!isScalar(key)) throw new Fault(at, 'A key here is not plain text.');
        if (key.source === '<<' && key.type === 'PLAIN')
          throw new Fault(key.range[0], 'Merge keys are not supported. Write the keys out, or use "includes".');
        return { key: key.source, at: key.range[0], value: this.convert(value, key.range[0]) };
      });
      return { at, entries };
    }
    const { source, type, tag } = node as ParsedNode & { source: string; type: string };
    return type === 'PLAIN' && !tag && NULLS.includes(source)
      ? { at, text: null, blank: source === '' }
      : { at, text: source };
  }
}
