// Applies a record to the run, as if its step had just run. The first run also goes through this
// code, so it sees the same values as a replay.
import { abortError } from '../common/timing/signal.js';
import {
  box,
  type Failure,
  failureOf,
  failureWith,
  halted,
  lineageOf,
  mistakeFailure,
  putBack,
  Refusal,
  type Result,
  type Scope,
  type SideErrors,
  succeeded,
  type Undoer,
} from '../core/extension.js';
import type { PipeError } from '../index.js';
import { applyChanges } from './changes.js';
import type { Classes } from './classes.js';
import type { Ending, Packed, PackedFailure, ValueReference } from './format.js';
import { Packer } from './packer.js';

/**
 * Returns the result of a recorded step, and as `due` a scope with the undos that must run at once.
 * It throws if the record does not match the step.
 */
export function restore(
  scope: Scope,
  ending: Ending,
  undoers: readonly Undoer[],
  classes: Classes,
): { result: Result; due: Scope } {
  const { changes, undos = [] } = ending;
  const { subject } = scope.place;
  const packer = new Packer(classes, subject);
  if (changes) applyChanges(changes, subject as object, packer);
  const completed = undos.map(([at, result, input, marks]) => ({
    ...marks,
    undoer: undoers[at] as Undoer,
    result: unpackUndoResult(result, ending, packer),
    input: packer.unpack(input),
  }));
  const failure = ending.failure && unpackFailure(scope, ending.failure, packer);
  const due = putBack(scope, completed, unpackErrors(scope, ending, failure, packer));
  return { result: resultOf(scope, ending, failure, packer), due };
}

/** The rollback receives its own copy, which later steps cannot change. */
function unpackUndoResult(packed: Packed, { value }: Ending, packer: Packer): unknown {
  const { $, key } = Object(packed) as Partial<ValueReference>;
  if ($ !== 'value') return packer.unpack(packed);
  const whole = packer.unpack(value as Packed);
  return key === undefined ? whole : (whole as Record<string, unknown>)[key];
}

function resultOf(
  scope: Scope,
  ending: Ending,
  failure: Failure | undefined,
  packer: Packer,
): Result {
  const { exit } = ending;
  if (failure) return failure.error ? failure : failureOf(scope, failure.thrown);
  // A step that was aborted has no value on record.
  if (ending.value === undefined)
    return failureOf(scope, scope.cancellation?.reason ?? abortError());
  const value = packer.unpack(ending.value);
  return exit ? halted(value, exit.reason, exit.method, exit.message) : succeeded(value);
}

/**
 * Like `restore`, for a callback. Returns a function that returns or throws what the callback did.
 */
export function restoreCall({ value, failure }: Ending, packer: Packer): () => unknown {
  const answer = packer.unpack(failure ? failure.error : (value as Packed));
  return () => {
    if (failure) throw answer;
    return box(answer);
  };
}

function unpackErrors(
  scope: Scope,
  ending: Ending,
  own: Failure | undefined,
  packer: Packer,
): SideErrors {
  const retrying: Failure[] = [];
  const unpack = (packed: PackedFailure): Failure => {
    const failure = unpackFailure(scope, packed, packer);
    // The report uses identity to tell which errors the caller already receives with the run's
    // error.
    if (packed.rollbackError !== undefined)
      (own?.error?.rollbackErrors as unknown[])[packed.rollbackError] = failure.error?.cause;
    if (packed.isRetrying) retrying.push(failure);
    return failure;
  };
  const { tolerated = [], suppressed = [], earlier = [] } = ending;
  return {
    tolerated: tolerated.map((error) => packer.unpack(error) as PipeError),
    suppressed: suppressed.map(unpack),
    earlier: earlier.map(unpack),
    retrying,
  };
}

function unpackFailure(scope: Scope, packed: PackedFailure, packer: Packer): Failure {
  const { isBare, inner, refusal, raisedTo, isOfRollback = false, isHeard } = packed;
  const error = packer.unpack(packed.error) as PipeError;
  if (isBare) return mistakeFailure(scope, error);
  const given = refusal?.length ? packer.unpack(refusal[0] as Packed) : error.original;
  const failure = failureWith(scope, error.method, () => error, {
    isWrapped: true,
    inner: inner === undefined ? undefined : unpackFailure(scope, { error: inner }, packer),
    refusal: refusal && new Refusal(given),
    raisedTo,
    isOfRollback,
  });
  if (isHeard)
    for (const { plan } of lineageOf(scope.run))
      failure.audience.heardBy.push(...plan.settings.errorHandlers);
  return failure;
}
