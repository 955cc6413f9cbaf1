/** Renames each `:name` and `:...name` for which `rename` has an answer. A cast such as `::text` is none. */
export function renameParameters(text: string, rename: (name: string) => string | undefined): string {
  return text.replace(/(?<!:):(\.\.\.)?([\w.]+)/g, (match, spread: string | undefined, name: string) => {
    const renamed = rename(name);
    return renamed === undefined ? match : `:${spread ?? ''}${renamed}`;
  });
}
