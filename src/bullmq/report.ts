// A job reports its Outcome in its `returnvalue` or its `failedReason`, the only fields that a
// queue's events carry. Queues store both, so every later release must be able to read version 1.
import { isError, messageOf } from '../common/errors/thrown.js';
import { markFailed } from '../core/extension.js';
import { originalError, type Outcome, type PipeError } from '../index.js';
import { errorAt, type PackedError, packError, unpackError } from './packed-error.js';

const MARK = 'service-pipe';
const VERSION = 1;

interface Report {
  readonly status: Outcome['status'];
  readonly [MARK]: number;
  readonly errors: readonly PackedError[];
  readonly error?: PackedError;
  /**
   * The reason of a refusal, in a one-element array. The array is empty if the reason is the error
   * itself.
   */
  readonly refusal?: readonly unknown[];
}

export type Failed = Extract<Outcome, { status: 'failed' }>;

/** A plain success is stored as just its value, as any other reader of the queue would expect. */
export function toReturnValue(outcome: Exclude<Outcome, Failed>): unknown {
  const { status, value, errors } = outcome;
  const isPlain = status === 'succeeded' && errors.length === 0 && value !== undefined;
  return isPlain && !isReport(value)
    ? value
    : { [MARK]: VERSION, ...outcome, errors: errors.map(packError) };
}

/** The error's message for people, followed by a line of JSON for {@link fromFailedReason}. */
export function toFailedReason(outcome: Failed, error: PipeError): string {
  const { refusal } = outcome;
  const report = {
    [MARK]: VERSION,
    ...outcome,
    ...(refusal !== undefined && { refusal: isError(refusal) ? [] : [refusal] }),
    error: packError(error),
    errors: outcome.errors.map(packError),
  };
  return `${error.message}\n${JSON.stringify(report)}`;
}

export function fromReturnValue(value: unknown, subject: unknown): Outcome {
  return isReport(value) ? fromReport(value, subject) : { status: 'succeeded', value, errors: [] };
}

/** Whether a job failed with a run's Outcome, which means that the run was rolled back. */
export const hasReport = (reason: string): boolean => lastLineOf(reason).startsWith(`{"${MARK}":`);

const lastLineOf = (text: string): string => text.slice(text.lastIndexOf('\n') + 1);

/** A reason without a report comes from BullMQ itself, for example when a job stalled too often. */
export function fromFailedReason(reason: string, subject: unknown): Outcome {
  if (!hasReport(reason)) return failedAt('(queue)', new Error(reason), subject);
  return fromReport(JSON.parse(lastLineOf(reason)) as Report, subject);
}

/** The Outcome of a failure that did not come from a step. */
export function failedAt(method: string, cause: unknown, subject: unknown): Failed {
  const error = errorAt(method, cause, subject);
  const message = messageOf(originalError(cause));
  return markFailed({ status: 'failed', error, method, message, errors: [] });
}

function isReport(value: unknown): value is Report {
  return MARK in Object(value);
}

function fromReport(
  { [MARK]: version, error: packed, errors, refusal, ...rest }: Report,
  subject: unknown,
): Outcome {
  if (version !== VERSION)
    throw new Error(`the worker's service-pipe is newer: its result has format ${String(version)}`);
  const error = packed && unpackError(packed, subject);
  if (refusal?.length) Object.defineProperty(error?.original, 'reason', { value: refusal[0] });
  const outcome = {
    // JSON leaves out a value that is `undefined`.
    ...(error ? { error } : { value: undefined }),
    ...(refusal && { refusal: refusal[0] ?? error?.original }),
    ...rest,
    errors: errors.map((other) => unpackError(other, subject)),
  } as Outcome;
  return error ? markFailed(outcome) : outcome;
}
