import { messageOf } from '../common/errors/thrown.js';

/** Collects the errors of the scenario calls that threw. */
export class Faults {
  readonly #errors: unknown[] = [];
  readonly #lines: string[] = [];

  add(label: string, error: unknown): void {
    this.#errors.push(error);
    this.#lines.push(`\n  ${label}: ${messageOf(error).trim().replace(/\s+/g, ' ')}`);
  }

  /** `trials` describes what was tried, such as "3 crashes". */
  throwIfAny(trials: string): void {
    const errors = this.#errors;
    if (errors.length === 0) return;
    const summary = `The scenario does not hold for ${errors.length} of ${trials}:`;
    throw new AggregateError(errors, summary + this.#lines.join(''), { cause: errors[0] });
  }
}
