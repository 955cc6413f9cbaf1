import { FindOperator } from 'typeorm';
import { unsupportedVersion } from '../../errors/unsupported-version.error.js';

/*
 * TypeORM 0.3.20 to 1.1. It applies a column's transformer by calling `transformValue` on the operator, which changes the
 * operator for good, transforms `IsNull()` and the list of `Any()` as if they were values, and in 0.3.20 misses what is in
 * `And()` and `Or()`. So we transform the values ourselves, and hand TypeORM an operator that ignores the call.
 */

export class TransformedOperator extends FindOperator<unknown> {
  #wasAsked = false;

  constructor(operator: FindOperator<unknown>) {
    const { type, child, value, useParameter, multipleParameters, getSql, objectLiteralParameters } = operator;
    super(type, child ?? value, useParameter, multipleParameters, getSql, objectLiteralParameters);
  }

  override transformValue(): void {
    this.#wasAsked = true;
  }

  /** Once the query is built. If TypeORM has not asked, it may have transformed the values again in some other way. */
  checkWasAsked(): void {
    if (!this.#wasAsked) throw unsupportedVersion('TypeORM', 'how it applies a transformer');
  }
}
