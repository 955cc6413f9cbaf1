import { show } from './show.js';

/** ` Did you mean "x"?` for the closest candidate, or nothing when none is close. */
export function didYouMean(typed: string, candidates: Iterable<string>): string {
  const best = closest(typed, candidates);
  return best === undefined ? '' : ` Did you mean ${show(best)}?`;
}

export function closest(typed: string, candidates: Iterable<string>, mostEdits = 3): string | undefined {
  let best: string | undefined;
  let limit = Math.min(mostEdits, Math.ceil(typed.length / 3) + 1);
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - typed.length) > limit) continue;
    const distance = editDistance(typed.toLowerCase(), candidate.toLowerCase());
    if (distance <= limit && distance < typed.length) {
      best = candidate;
      limit = distance - 1;
    }
  }
  return best;
}

function editDistance(from: string, to: string): number {
  const row = Array.from({ length: to.length + 1 }, (_, column) => column);
  let left = to.length;
  for (let line = 0; line < from.length; line++) {
    let diagonal = line;
    left = line + 1;
    for (let column = 1; column <= to.length; column++) {
      const above = row[column] as number;
      left = Math.min(above + 1, left + 1, diagonal + (from[line] === to[column - 1] ? 0 : 1));
      row[column] = left;
      diagonal = above;
    }
  }
  return left;
}
