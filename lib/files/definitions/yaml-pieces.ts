import { CST } from 'yaml';

export type Collection = CST.BlockMap | CST.BlockSequence | CST.FlowCollection;

/** The key whose value the parser is in, or else nothing. */
export function keyBeingRead(token: CST.Token | undefined): string {
  const isMap = CST.isCollection(token) && (token.type !== 'flow-collection' || token.start.source === '{');
  const key = isMap ? token.items.at(-1)?.key : undefined;
  return (key && CST.resolveAsScalar(key, true, () => undefined)?.value) ?? '';
}

/** Removes the finished items from a collection that is being parsed, and returns them as a collection of their own. */
export function takeFinished(whole: Collection, isInnermost: boolean): Collection | undefined {
  // The parser may still give a comment to the item before the one that it is in.
  const count = whole.items.length - (isInnermost ? 2 : 1);
  if (count <= 0) return undefined;
  const next = whole.items[count] as CST.CollectionItem;
  // What is left starts later, or its first key would count as too long.
  const cutAt = (offset: number): Collection => {
    const piece = { ...whole, items: whole.items.splice(0, count) } as Collection;
    whole.offset = offset;
    return piece;
  };
  if (whole.type !== 'flow-collection') {
    const first = next.start[0] ?? next.key ?? next.sep?.[0] ?? next.value;
    return first ? cutAt(first.offset) : undefined;
  }

  const comma = next.start.findIndex(({ type }) => type === 'comma');
  const { sep, value } = whole.items[count - 1] as CST.CollectionItem;
  // A comma that is missing or doubled stays between its items, where the parser will report it.
  if (comma < 0 || !(sep ?? value)) return undefined;
  const [{ offset }] = next.start.splice(0, comma + 1) as [CST.SourceToken];
  const piece = cutAt(offset) as CST.FlowCollection;
  if (whole.start.source === '{') return { ...piece, end: [{ type: 'flow-map-end', offset, indent: 0, source: '}' }] };
  return {
    ...piece,
    items: piece.items.map(asListItem),
    end: [{ type: 'flow-seq-end', offset, indent: 0, source: ']' }],
  };
}

/** Until a list in brackets is closed, the parser takes each of its items for a key. */
function asListItem(item: CST.CollectionItem): CST.CollectionItem {
  const { start, key, sep, value } = item;
  const isPair = [...start, ...(sep ?? [])].some(({ type }) => type === 'explicit-key-ind' || type === 'map-value-ind');
  if (!key || !sep || value || isPair) return item;
  // Not a copy, because the pieces of a collection are found by its token.
  return { start, value: Object.assign(key, { end: [...((key as CST.FlowScalar).end ?? []), ...sep] }) };
}
