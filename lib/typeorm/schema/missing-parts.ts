import { hasCode } from '../../errors/authz.error.js';
import type { Session } from '../sql/session.js';
import { columnsOf } from './ddl.js';
import { firstSchema } from './first-schema.js';
import { secondExtensions, secondSchema } from './second-schema.js';

const IS_CONSTRAINT = /^(PRIMARY|FOREIGN|UNIQUE|CHECK)\b/;

/** The tables and columns that the migrations have made, and that are no longer there. Outside a transaction only. */
export async function findMissingParts(session: Session): Promise<string[]> {
  const missing = new Set<string>();
  for (const { name, columns } of [...firstSchema(session), ...secondSchema(session), ...secondExtensions(session)]) {
    const present = await columnsOf(session, name).catch((error: unknown) => {
      if (hasCode(error, 'missing_privilege')) return undefined;
      if (hasCode(error, 'not_migrated')) return [] as string[];
      throw error;
    });
    if (present?.length === 0) missing.add(`the table ${name}`);
    else if (present)
      for (const [column] of columns.filter((it) => !IS_CONSTRAINT.test(it)).map((it) => it.split(' ')))
        if (!present.includes(column as string)) missing.add(`the column ${name}.${column}`);
  }
  return [...missing];
}
