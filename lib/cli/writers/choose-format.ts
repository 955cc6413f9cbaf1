import { extname } from 'node:path';
import { show } from '../../utils/show.js';

export type Format = 'json' | 'yaml' | 'csv' | 'text';

const EXTENSIONS: Record<string, string> = {
  '.json': 'json',
  '.yaml': 'yaml',
  '.yml': 'yaml',
  '.csv': 'csv',
  '.tsv': 'tsv',
  '.xls': 'excel',
  '.xlsx': 'excel',
};

/**
 * The format of a flag, else that of the file's name, else JSON for `--json`, else the first that the command `offers`.
 * A name that promises another format is refused.
 */
export function chooseFormat<Of extends Format>(
  offers: readonly [Of, ...Of[]],
  flags: { out?: string; json?: boolean; yaml?: boolean; csv?: boolean },
): Of {
  const { out, json, yaml, csv } = flags;
  const byName = EXTENSIONS[extname(out ?? '').toLowerCase()];
  const wanted = (yaml && 'yaml') || (csv && 'csv') || byName || (json && 'json') || offers[0];
  const format = offers.find((it) => it === wanted);
  if (format !== undefined) return format;
  const endings = offers.map((it) => `.${it === 'text' ? 'txt' : it}`).join(', ');
  throw new Error(`This command cannot write a file like ${show(out)}. End its name with one of: ${endings}`);
}
