import type { ExportedDocument } from '../../rbac/definitions/document.js';
import type { ExportedUser } from '../../rbac/definitions/write-document.js';

/** How a format writes the parts of a definitions document. Put together, they are what it makes of the whole. */
export interface Syntax {
  start(permissions: ExportedDocument['permissions']): string;
  section(name: string): Record<'open' | 'between' | 'close' | 'empty', string>;
  /** One key of a section, with its value. */
  entry(key: string, value: unknown): string;
  user(id: string, held: ExportedUser): string;
  end: string;
}
