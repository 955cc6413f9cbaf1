import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';

/** The README and the manual, as paths from `root`. */
export function pagesIn(root) {
  const manual = readdirSync(resolve(root, 'docs'), { recursive: true }).map((name) => `docs/${name}`);
  return ['README.md', ...manual].filter((name) => name.endsWith('.md'));
}

/** A line for each link of the pages that leads to no file or heading inside `root`. */
export function deadLinksIn(root) {
  return pagesIn(root).flatMap((name) => {
    const page = resolve(root, name);
    const links = [...readFileSync(page, 'utf8').matchAll(/\]\(([^)#:]*)(?:#([^)]+))?\)/g)];
    return links.flatMap(([link, file, anchor]) => {
      const target = file ? resolve(dirname(page), file) : page;
      const isThere = !relative(root, target).startsWith('..') && existsSync(target);
      return isThere && (!anchor || anchorsOf(target).includes(anchor)) ? [] : `${name}: dead link ${link}\n`;
    });
  });
}

function anchorsOf(page) {
  return (readFileSync(page, 'utf8').match(/^#+ .*/gm) ?? []).map((heading) =>
    heading
      .replace(/^#+ /, '')
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}
