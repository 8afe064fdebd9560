// From a record to what its step did to the run. The first run takes this way too, and so sees
// what a replay will.
import type { PipeError } from '../core/errors/pipe-error.js';
import { goOnAfter, suppress } from '../core/run/delivery.js';
import { bare, type Failure, raise } from '../core/run/failure.js';
import { Halt } from '../core/run/halt.js';
import { passOn } from '../core/run/mark.js';
import { Refusal } from '../core/run/refusal.js';
import type { Undoer } from '../core/run/rollback.js';
import type { Run } from '../core/run/run.js';
import { noteCompleted } from '../core/steps/undoing.js';
import { abortError } from '../core/timing/signal.js';
import { applyChanges } from './changes.js';
import type { Classes } from './classes.js';
import type { Ending, Packed, PackedFailure } from './format.js';
import { Packer } from './packer.js';

/** Gives a function that returns or throws what the step did. It throws itself if the record does not fit. */
export function restore(
  run: Run,
  ending: Ending,
  undoers: readonly Undoer[],
  began: number,
  classes: Classes,
): () => unknown {
  const { changes, undos = [], tolerated = [], suppressed = [], exit } = ending;
  const packer = new Packer(classes, run.subject);
  if (changes) applyChanges(changes, run.subject as object, packer);
  for (const [at, result, input] of undos)
    noteCompleted(run, began, undoers[at] as Undoer, packer.unpack(result), packer.unpack(input));
  for (const error of tolerated) goOnAfter(run, unpackFailure(run, { error }, packer));

  const failure = ending.failure && unpackFailure(run, ending.failure, packer);
  for (const packed of suppressed) {
    const other = unpackFailure(run, packed, packer);
    // Delivery knows by identity which of them the caller gets with the run's error.
    if (packed.rollbackError !== undefined)
      (failure?.error?.rollbackErrors as unknown[])[packed.rollbackError] = other.error?.cause;
    suppress(run, other);
  }

  const value = ending.value === undefined ? undefined : packer.unpack(ending.value);
  return () => {
    if (failure) throw failure.error ? raise(run, failure) : failure.thrown;
    if (ending.value === undefined) throw run.isAborted ? run.cancellation?.reason : abortError();
    return exit ? new Halt(value, exit.reason, exit.message, exit.method) : passOn(value);
  };
}

function unpackFailure(run: Run, packed: PackedFailure, packer: Packer): Failure {
  const { isBare, inner, refusal, raisedTo, isOfRollback, isHeard } = packed;
  const failure = bare(run, packer.unpack(packed.error));
  if (isHeard)
    for (const { plan } of run.lineage()) failure.heardBy.push(...plan.settings.errorHandlers);
  if (isBare) return failure;
  const error = failure.thrown as PipeError;
  const given = refusal?.length ? packer.unpack(refusal[0] as Packed) : error.original;
  return {
    ...failure,
    error,
    inner: inner === undefined ? undefined : (packer.unpack(inner) as PipeError),
    refusal: refusal && new Refusal(given),
    ...(raisedTo !== undefined && { raisedTo }),
    isOfRollback,
  };
}
