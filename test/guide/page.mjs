// Reads the guide as sections of fenced blocks, and applies a block to an app's files.
import { ok } from 'node:assert/strict';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';

const HEADING_OR_BLOCK = /^#+ (?<heading>[^\n]*)|^```(?<language>\w*)(?: title="(?<file>[^"]+)")?\n(?<code>.*?)^```/gms;

export function readPage(path) {
  const blocks = [];
  let section;
  for (const { groups } of readFileSync(path, 'utf8').matchAll(HEADING_OR_BLOCK)) {
    if (groups.heading) section = groups.heading;
    else blocks.push({ section, language: groups.language, file: groups.file, code: groups.code });
  }
  const unused = new Set(blocks);
  return {
    /** The blocks under a heading, up to the next heading of any level. */
    section(heading) {
      const found = blocks.filter((block) => block.section === heading);
      ok(found.length > 0, `${path} has no code under "${heading}".`);
      for (const block of found) unused.delete(block);
      return found;
    },
    unusedSections: () => [...new Set([...unused].map((block) => block.section))],
  };
}

/** A `ts` block is a whole file. A `diff` block is hunks between `@@` lines, each of which must fit exactly one place. */
export function applyBlock(path, { language, code }) {
  mkdirSync(dirname(path), { recursive: true });
  if (language !== 'diff') return writeFileSync(path, code);
  let text = `\n${readFileSync(path, 'utf8')}`;
  for (const hunk of code.split(/^@@\n/m)) {
    const lines = hunk.trimEnd().split('\n');
    const without = (sign) => `\n${lines.flatMap((line) => (line[0] === sign ? [] : `${line.slice(1)}\n`)).join('')}`;
    const around = text.split(without('+'));
    ok(around.length === 2, `This fits ${around.length - 1} places of ${path}:\n${hunk}`);
    text = around.join(without('-'));
  }
  writeFileSync(path, text.slice(1));
}

/** How many files and lines these diffs add, change or remove. A line that replaces another counts once. */
export function sizeOf(blocks) {
  ok(
    blocks.every(({ language }) => language === 'diff'),
    'Only diffs can be counted.',
  );
  const count = (text, pattern) => text.match(pattern)?.length ?? 0;
  const changes = blocks.flatMap(({ code }) => code.match(/(?:^[+-].*\n)+/gm));
  return {
    files: new Set(blocks.map(({ file }) => file)).size,
    lines: changes.reduce((sum, change) => sum + Math.max(count(change, /^\+/gm), count(change, /^-/gm)), 0),
  };
}
