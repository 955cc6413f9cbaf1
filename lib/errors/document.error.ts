import { show } from '../utils/show.js';
import { AuthzError } from './authz.error.js';

export type DocumentPath = (string | number)[];

/** A fault in a definitions document, and the keys and indexes that lead to it. */
export class DocumentError extends AuthzError {
  constructor(
    readonly path: DocumentPath,
    readonly fault: AuthzError,
  ) {
    const place = path.map((step) => (typeof step === 'string' && /^\w+$/.test(step) ? `.${step}` : `[${show(step)}]`));
    super(
      fault.code === 'invalid_argument' ? 'invalid_document' : fault.code,
      `At ${place.join('').slice(1) || 'the top'} of the definitions: ${fault.message}`,
    );
  }
}
