import { AuthzError } from '../../errors/authz.error.js';
import { show } from '../../utils/show.js';
import { didYouMean } from '../../utils/suggest.js';
import { nameOfKey, tenantOfKey } from '../group-keys.js';
import { isWildcard } from '../matching.js';
import { type Kind, KINDS } from '../names.js';
import type { Definition } from '../storage/records.js';
import type { Store } from '../storage/store.js';
import type { Write } from './write.js';

type DefinitionFinder = Pick<Store, 'findDefinitions' | 'findTenantGroups'>;

const remedyFor = (kind: Kind): string => `To add it, use authz.${kind}s.create() or a definitions document.`;

/** Swaps the remedy for an unknown name, which is one for programmers, for the reader's own. */
export function withRemedy(message: string, remedy: string): string {
  return KINDS.reduce((text, kind) => text.replace(remedyFor(kind), remedy), message);
}

/** The message for a client, who is told neither which names are near theirs nor how a programmer adds one. */
export function withoutHints({ code, message }: AuthzError): string {
  return code.startsWith('unknown_') ? message.replace(/ (Did you mean|To add it,) .*/, '') : message;
}

/** Of tenants' groups it suggests only those of the same tenant. */
export function unknownName(kind: Kind, key: string, keys: Iterable<string>, place = ''): AuthzError {
  const name = nameOfKey(key);
  const known = [...keys].filter((it) => [null, tenantOfKey(key)].includes(tenantOfKey(it))).map(nameOfKey);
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
  const tenant = tenantOfKey(name);
  const known = await (tenant === null ? store.findDefinitions(kind) : store.findTenantGroups([tenant]));
  throw unknownName(
    kind,
    name,
    known.map((other) => other.name),
  );
}

export async function missingNames(
  store: Pick<Store, 'findDefinitions'>,
  kind: Kind,
  names: string[],
): Promise<string[]> {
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
  const unknown = missing.find((name) => kind === 'group' || !isWildcard(name));
  if (unknown !== undefined) await refuseUnknown(write, kind, unknown);
  if (missing.length === 0) return;
  await write.lock({ catalog: true });
  await createNames(write, kind, await missingNames(write, kind, missing));
}
