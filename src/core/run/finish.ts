import { originalError, type PipeError } from '../errors/pipe-error.js';
import { messageOf } from '../errors/thrown.js';
import { isMistake } from './failure.js';
import type { Run } from './run.js';

/** How a run ended, as a value to branch on. */
export type Outcome<Value = unknown, Halted = unknown, Refused = unknown> = {
  /** The errors that the run went on after. */
  readonly errors: readonly PipeError[];
} & (
  | { readonly status: 'succeeded'; readonly value: Value }
  | {
      readonly status: 'halted';
      /** What was given to `halt`, or the subject when `stopOn` said yes. */
      readonly value: Halted;
      readonly method: string;
      readonly message?: string;
    }
  | {
      readonly status: 'failed';
      /** The error as it would have been thrown. */
      readonly error: unknown;
      /** The step that failed. There is none for an abort. */
      readonly method?: string;
      /** The original's message. */
      readonly message: string;
      /** What a step gave to `refuse`. It is `undefined` for any other failure. */
      readonly refusal?: Refused | undefined;
    }
);

/** The value of a run that has ended. Throws its error unless that is swallowed. */
export function toValue({ failure, subject }: Run): unknown {
  if (failure && !failure.isSwallowed) throw failure.thrown;
  return subject;
}

/** The Outcome of a run that has ended. A mistake in the program is still thrown. */
export function toOutcome(run: Run): Outcome {
  if (isMistake(run.failure)) throw run.failure?.thrown;
  return describeEnd(run);
}

/** How a run stands. */
export function describeEnd(run: Run): Outcome {
  const { failure, exit, subject: value } = run;
  const errors = run.ledger?.errors.slice() ?? [];
  if (failure?.toOutcome) return failure.toOutcome(errors);
  if (failure) {
    const { thrown, error, refusal } = failure;
    const message = messageOf(originalError(thrown));
    return {
      status: 'failed',
      error: thrown,
      ...(error && { method: error.method }),
      message,
      ...(refusal && { refusal: refusal.given }),
      errors,
    };
  }
  if (!exit || exit.reason === 'complete') return succeeded(value, errors);
  const { message, method = run.link.name } = exit;
  return { status: 'halted', value, method, ...(message !== undefined && { message }), errors };
}

export function succeeded(value: unknown, errors: readonly PipeError[] = []): Outcome {
  return { status: 'succeeded', value, errors };
}
