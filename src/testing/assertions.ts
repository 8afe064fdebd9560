import { AssertionError } from 'node:assert';
import { inspect, isDeepStrictEqual } from 'node:util';
import {
  anything,
  aString,
  checkOptions,
  isFunction,
  refuseOptions,
  type Rules,
} from '../common/check.js';
import type { Class } from '../common/errors/ancestry.js';
import { classOf, nameOf } from '../common/errors/describe.js';
import { isA, isError } from '../common/errors/thrown.js';
import { badValue } from '../common/errors/usage-error.js';
import { isThenable } from '../common/timing/task.js';
import { originalError, type Outcome, PipeError } from '../index.js';

/** An Outcome, narrowed to one status. */
type Ended<Given, Status> = Extract<Given, { readonly status: Status }>;
type Failed = Ended<Outcome, 'failed'>;

interface ExpectedFailure<Refused = unknown> {
  /**
   * The name of the step that failed. It must equal `outcome.method`, or the last name in the
   * error's `path`.
   */
  readonly method?: string | undefined;
  /** The class of the error that the step threw or refused with, under any wrapper. */
  readonly error?: Class | undefined;
  /** The reason that the step passed to `refuse`. It is compared by deep equality. */
  readonly refusal?: Refused;
}

const RULES: Rules<ExpectedFailure> = {
  method: aString,
  error: ['a class', (value) => isFunction(value) && !!value.prototype],
  refusal: anything,
};

const STATUSES: readonly unknown[] = ['succeeded', 'halted', 'failed'];

/**
 * Asserts that a run succeeded, and narrows the type of its Outcome.
 *
 * @param outcome - The awaited result of `tryPipe` or `tryRun`.
 * @throws An `AssertionError` that says what happened instead. If the run failed, the failure is
 * its `cause`.
 * @example
 * const outcome = pipeline([Math.abs]).tryRun(-5);
 *
 * assertSucceeded(outcome);
 * outcome.value; // → 5
 */
export function assertSucceeded<Given extends Outcome>(
  outcome: Given,
): asserts outcome is Ended<Given, 'succeeded'> {
  refuseOptions('assertSucceeded()', arguments, 1);
  if (statusOf(outcome) !== 'succeeded') throw miss(assertSucceeded, 'succeed', outcome);
}

/**
 * Asserts that a `halt` or `stopOn` ended a run, and narrows the type of its Outcome.
 *
 * @param outcome - The awaited result of `tryPipe` or `tryRun`.
 * @throws An `AssertionError` that says what happened instead. If the run failed, the failure is
 * its `cause`.
 */
export function assertHalted<Given extends Outcome>(
  outcome: Given,
): asserts outcome is Ended<Given, 'halted'> {
  refuseOptions('assertHalted()', arguments, 1);
  if (statusOf(outcome) !== 'halted') throw miss(assertHalted, 'halt', outcome);
}

/**
 * Asserts that a run failed, and narrows the type of its Outcome.
 *
 * @param outcome - The awaited result of `tryPipe` or `tryRun`.
 * @param expected - What else to check about the failure. Default: nothing.
 * @throws An `AssertionError` that says what happened instead.
 * @example
 * const reserve = (count: number) => (count > 3 ? refuse('out-of-stock') : count);
 *
 * assertFailed(pipeline([reserve]).tryRun(5), { method: 'reserve', refusal: 'out-of-stock' });
 */
export function assertFailed<Given extends Outcome>(
  outcome: Given,
  expected: ExpectedFailure<Ended<Given, 'failed'>['refusal']> = {},
): asserts outcome is Ended<Given, 'failed'> {
  checkOptions('assertFailed()', expected, RULES);
  if (statusOf(outcome) === 'failed' && failedAs(outcome as Failed, expected)) return;
  const { method, error, refusal } = expected;
  const wanted = [
    'fail',
    method !== undefined && `at ${method}`,
    error && `with ${nameOf(error)}`,
    refusal !== undefined && `by refusing ${show(refusal)}`,
  ];
  throw miss(assertFailed, wanted.filter(Boolean).join(' '), outcome);
}

function statusOf(outcome: Outcome): Outcome['status'] {
  const { status } = Object(outcome) as Outcome;
  if (STATUSES.includes(status)) return status;
  const allowed = isThenable(outcome) ? 'awaited' : 'the result of tryPipe or tryRun';
  throw badValue('The Outcome', allowed, outcome);
}

function failedAs(outcome: Failed, { method, error, refusal }: ExpectedFailure): boolean {
  const original = originalError(outcome.error);
  // Under Jest, Node's own errors are not instances of the test's `Error` class.
  const isOfClass = !error || isA(original, error) || (error === Error && isError(original));
  return (
    isOfClass &&
    (method === undefined || method === outcome.method || method === pathOf(outcome).at(-1)) &&
    (refusal === undefined || isDeepStrictEqual(refusal, outcome.refusal))
  );
}

function pathOf(outcome: Ended<Outcome, 'failed' | 'halted'>): readonly (string | undefined)[] {
  return 'error' in outcome && isA(outcome.error, PipeError)
    ? outcome.error.path
    : [outcome.method];
}

function miss(assertion: (outcome: never) => void, wanted: string, outcome: Outcome): Error {
  const message = `Expected the run to ${wanted}, but it ${happened(outcome)}`;
  const error = new AssertionError({ message, stackStartFn: assertion });
  return outcome.status === 'failed' ? Object.assign(error, { cause: outcome.error }) : error;
}

function happened(outcome: Outcome): string {
  if (outcome.status === 'succeeded') return `succeeded with ${show(outcome.value)}`;
  const place = outcome.method === undefined ? '' : ` at ${pathOf(outcome).join(' > ')}`;
  if (outcome.status === 'halted')
    return `halted${place} with ${show(outcome.value)}${outcome.message ? `: ${outcome.message}` : ''}`;
  const { error, refusal, message } = outcome;
  const original = originalError(error);
  const thrown = isError(original) ? `${nameOf(classOf(original))}: ${message}` : show(original);
  if (refusal === undefined) return `failed${place} with ${thrown}`;
  return `was refused${place} with ${isError(refusal) ? thrown : show(refusal)}`;
}

const show = (value: unknown): string =>
  inspect(value, { breakLength: Infinity, maxArrayLength: 10, maxStringLength: 200 });
