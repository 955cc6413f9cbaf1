const MAX_SHOWN = 80;
const PLAIN = /^[\w.*-]*$/;
const INVISIBLE = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;

/** A value as a message may show it: on one line, short, and never the contents of an object. */
export function show(value: unknown): string {
  if (typeof value === 'string') {
    // The reason of every answer of the Gate shows a name, and most names need no escaping.
    if (value.length <= MAX_SHOWN && PLAIN.test(value)) return `"${value}"`;
    const short = value.length > MAX_SHOWN ? `${value.slice(0, MAX_SHOWN)}…` : value;
    return oneLine(JSON.stringify(short));
  }
  if (typeof value === 'function') return value.name ? `the function ${value.name}` : 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return 'an array';
  if ('then' in value) return 'a promise (is an await missing?)';
  return isDate(value) ? 'a date' : 'an object';
}

/** The same, for the start of a sentence. */
export function showFirst(value: unknown): string {
  return show(value).replace(/^(an?|the) /, (word) => `${word.charAt(0).toUpperCase()}${word.slice(1)}`);
}

/** Spells out the characters that could forge a log line or move a terminal's cursor. */
export function oneLine(text: string): string {
  return text.replace(INVISIBLE, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`);
}

/** `instanceof Date` is false for a date from another realm, which is what Jest's sandbox makes. */
export function isDate(value: unknown): value is Date {
  return Object.prototype.toString.call(value) === '[object Date]';
}

export function messageOf(error: unknown): string {
  const { message, code } = Object(error) as { message?: unknown; code?: unknown };
  // A refused connection to several addresses has a code and an empty message.
  return oneLine(
    [message, code].find((text): text is string => typeof text === 'string' && text !== '') ?? show(error),
  );
}
