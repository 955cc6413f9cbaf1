import { readFileSync } from 'node:fs';
import { parseEnv } from 'node:util';
import { toText, toUtf8 } from '../files/decode.js';
import { messageOf, show } from '../utils/show.js';

/** Sets the variables that are not set, as Node and dotenv do. A data source file sees them too. */
export function loadEnvFile(file: string, env: NodeJS.ProcessEnv): void {
  let text: string;
  try {
    text = toText(toUtf8(readFileSync(file)));
  } catch (cause) {
    throw new Error(`The env file ${show(file)} could not be read: ${messageOf(cause)}`, { cause });
  }
  for (const [name, value] of Object.entries(parseEnv(text))) env[name] ??= value as string;
}
