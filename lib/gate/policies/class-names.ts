import type { Abstract } from '@nestjs/common';

/* What bundlers do to the names of classes. It is only ever a reason to refuse, and never one to choose a policy. */

/** A minifier counts upward from one letter, and no bundle is large enough to need four. */
const LONGEST_MINIFIED = 3;

/** The name without what a bundler adds to keep it unique, as in `Post2`, `Post$1`, `_Post` and `post_entity_Post`. */
export function stemOf(name: string): string {
  return name.replace(/[\d$_]+$/, '').replace(/^.*_(?=[A-Z])/, '');
}

export function isShort({ name }: Abstract<unknown>): boolean {
  return name.length <= LONGEST_MINIFIED;
}

/** `Tag` could be a minifier's name too, but `t`, `$e` and none at all are hardly anybody else's. */
export function isMeaningless(type: Abstract<unknown>): boolean {
  return isShort(type) && !/^[A-Z][A-Za-z\d]/.test(type.name);
}

/** A compiler writes `class App {`, and only a minifier leaves the space out. */
export function isMinified(type: Abstract<unknown>): boolean {
  return isShort(type) && /^class[^{]*(?<!\s)\{/.test(sourceOf(type));
}

export function sourceOf(type: Abstract<unknown>): string {
  return Function.prototype.toString.call(type);
}
