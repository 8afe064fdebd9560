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

type Ended<Given, Status> = Extract<Given, { readonly status: Status }>;
type Failed = Ended<Outcome, 'failed'>;

interface ExpectedFailure<Refused = unknown> {
  /** The step that failed: `outcome.method`, or the innermost of its error's `path`. */
  readonly method?: string | undefined;
  /** The class of what that step threw, or of the error that it refused with. */
  readonly error?: Class | undefined;
  /** What it gave to `refuse`, compared deeply. */
  readonly refusal?: Refused;
}

const RULES: Rules<ExpectedFailure> = {
  method: aString,
  error: ['a class', (value) => isFunction(value) && !!value.prototype],
  refusal: anything,
};

const STATUSES: readonly unknown[] = ['succeeded', 'halted', 'failed'];

/**
 * Throws unless the run succeeded, and lets the compiler know that it did.
 *
 * @example
 * assertSucceeded(outcome);
 * assert.equal(outcome.value.total, 900);
 */
export function assertSucceeded<Given extends Outcome>(
  outcome: Given,
): asserts outcome is Ended<Given, 'succeeded'> {
  refuseOptions('assertSucceeded()', arguments, 1);
  if (statusOf(outcome) !== 'succeeded') throw miss(assertSucceeded, 'succeed', outcome);
}

/** Throws unless a `halt` or `stopOn` ended the run, and lets the compiler know that one did. */
export function assertHalted<Given extends Outcome>(
  outcome: Given,
): asserts outcome is Ended<Given, 'halted'> {
  refuseOptions('assertHalted()', arguments, 1);
  if (statusOf(outcome) !== 'halted') throw miss(assertHalted, 'halt', outcome);
}

/**
 * Throws unless the run failed as expected, and lets the compiler know that it failed.
 *
 * @example
 * assertFailed(outcome, { method: 'charge', error: CardError });
 * assertFailed(outcome, { refusal: { code: 'no-stock', sku: 'tea' } });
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
  const allowed = isThenable(outcome) ? 'awaited' : 'what tryPipe or tryRun gives';
  throw badValue('The Outcome', allowed, outcome);
}

function failedAs(outcome: Failed, { method, error, refusal }: ExpectedFailure): boolean {
  const original = originalError(outcome.error);
  // Under Jest, Node's own errors are no instances of the test's Error.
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
