import { AuthzError } from '../../errors/authz.error.js';
import { show } from '../../utils/show.js';
import { didYouMean } from '../../utils/suggest.js';
import { isWildcard } from '../matching.js';
import { type Kind, KINDS } from '../names.js';
import type { Definition } from '../storage/records.js';
import type { Write } from './write.js';

type DefinitionFinder = Pick<Write, 'findDefinitions'>;

const remedyFor = (kind: Kind): string => `To add it, use authz.${kind}s.create() or a definitions document.`;

/** Swaps the remedy for an unknown name, which is one for programmers, for the reader's own. */
export function withRemedy(message: string, remedy: string): string {
  return KINDS.reduce((text, kind) => text.replace(remedyFor(kind), remedy), message);
}

/** The message for a client, who is told neither which names are near theirs nor how a programmer adds one. */
export function withoutHints({ code, message }: AuthzError): string {
  return code.startsWith('unknown_') ? message.replace(/ (Did you mean|To add it,) .*/, '') : message;
}

export function unknownName(kind: Kind, name: string, known: Iterable<string>, place = ''): AuthzError {
  return new AuthzError(
    `unknown_${kind}`,
    `${place}There is no ${kind} ${show(name)}.${didYouMean(name, known)} ${remedyFor(kind)}`,
  );
}

export async function requireDefinition(store: DefinitionFinder, kind: Kind, name: string): Promise<Definition> {
  const [definition] = await store.findDefinitions(kind, [name]);
  return definition ?? refuseUnknown(store, kind, name);
}

async function refuseUnknown(store: DefinitionFinder, kind: Kind, name: string): Promise<never> {
  const known = (await store.findDefinitions(kind)).map((other) => other.name);
  throw unknownName(kind, name, known);
}

export async function missingNames(store: DefinitionFinder, kind: Kind, names: string[]): Promise<string[]> {
  const known = new Set((await store.findDefinitions(kind, names)).map(({ name }) => name));
  return names.filter((name) => !known.has(name));
}

export async function createNames(write: Write, kind: Kind, names: string[]): Promise<void> {
  const definitions = names.map((name) => ({ name, description: null }));
  await write.createDefinitions(kind, definitions);
}

/** Makes sure that `names` can be assigned: it creates the wildcards among them, and refuses other unknown ones. */
export async function requireAssignable(write: Write, kind: Kind, names: string[]): Promise<void> {
  const missing = await missingNames(write, kind, names);
  const unknown = missing.find((name) => !isWildcard(name));
  if (unknown !== undefined) await refuseUnknown(write, kind, unknown);
  if (missing.length === 0) return;
  await write.lock({ catalog: true });
  await createNames(write, kind, await missingNames(write, kind, missing));
}
