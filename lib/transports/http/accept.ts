const EXACT = ['text/html', 'application/json'];
const ANY = ['application/*', '*/*'];

/** Whether an `Accept` header ranks HTML above JSON. A client that takes anything gets JSON. */
export function prefersHtml(header = ''): boolean {
  const ranges = header.toLowerCase().split(',').map(readRange);
  // The sort is stable: at equal quality an exact type beats a wildcard, and then the first one wins.
  const [best] = [EXACT, ANY]
    .flatMap((types) => ranges.filter(({ type, quality }) => types.includes(type) && quality > 0))
    .sort((a, b) => b.quality - a.quality);
  return best?.type === 'text/html';
}

function readRange(range: string): { type: string; quality: number } {
  const [type = '', ...parameters] = range.split(';').map((part) => part.trim());
  const quality = parameters.find((parameter) => parameter.startsWith('q='));
  return { type, quality: quality === undefined ? 1 : Number(quality.slice(2)) };
}
