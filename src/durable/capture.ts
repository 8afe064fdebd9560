// Turns a step that has just run into its record. restore.ts does the reverse.
import { isPlainObject } from '../common/check.js';
import { isA, isError, messageOf } from '../common/errors/thrown.js';
import type { MaybeAsync } from '../common/timing/task.js';
import {
  close,
  type Detached,
  type Failure,
  type Purpose,
  type Result,
  type Scope,
  stepFailure,
  suppress,
  takeSideErrors,
  unbox,
  type Undoer,
} from '../core/extension.js';
import { changesSince, snapshotOf } from './changes.js';
import type { Classes } from './classes.js';
import type { Ending, Packed, PackedFailure, PackedUndo, ValueReference } from './format.js';
import { type EngineErrors, signalIn } from './inside.js';
import { isStepOfFlow } from './lists.js';
import { Packer } from './packer.js';

/** Runs a step, and moves its result, rollbacks and errors out of the run and into a record. */
export async function capture(
  work: Detached,
  undoers: readonly Undoer[],
  classes: Classes,
  perform: () => MaybeAsync<Result>,
): Promise<Ending> {
  const { scope } = work;
  const { subject } = scope.place;
  // A flow's step does not receive the subject.
  const before = isStepOfFlow(scope) ? undefined : snapshotOf(subject, classes);
  let result = await work.end(await perform());

  const packer = new Packer(classes, subject);
  let ending: Ending;
  try {
    const changes = before && changesSince(before, subject as object, classes);
    packer.isSubjectKnown = !!before;
    ending = {
      ...(changes && { changes }),
      ...packResult(result, packer),
      ...takeUndos(work, undoers, result, packer),
    };
  } catch (fault) {
    packer.isSubjectKnown = false;
    if (result.status === 'failed') suppress(result);
    result = stepFailure(scope, unrecordable(fault));
    // Roll back now, while the step's value is still available.
    await close(scope, result);
    // The failure is fatal, because the work succeeded. Code that caught the error might repeat the
    // work.
    ending = { ...packResult(result, packer), isFatal: true };
  }
  const { irreversibleStep } = work;
  const errors = takeErrors(scope, result, packer);
  return { ...ending, ...errors, ...(irreversibleStep !== undefined && { irreversibleStep }) };
}

/**
 * Like `capture`, for a callback such as a predicate. Only a validator's result is kept in full;
 * any other is stored as a boolean.
 */
export async function captureCall(
  purpose: Purpose,
  action: () => unknown,
  packer: Packer,
  errors: EngineErrors | undefined,
): Promise<Ending> {
  let answer: unknown;
  const failed = (thrown: unknown): Ending => ({
    failure: { error: packer.packThrown(thrown), isBare: true },
  });
  try {
    answer = unbox(await action());
  } catch (thrown) {
    const signal = signalIn(thrown, errors);
    if (signal) throw signal;
    return failed(thrown);
  }
  try {
    return { value: purpose === 'validate' ? packer.packInput(answer) : !!answer };
  } catch (fault) {
    return failed(unrecordable(fault));
  }
}

const UNRECORDABLE = 'the result cannot be recorded: ';

const unrecordable = (fault: unknown): TypeError => new TypeError(UNRECORDABLE + messageOf(fault));

export const isUnrecordable = (thrown: unknown): boolean =>
  isA(thrown, TypeError) && thrown.message.startsWith(UNRECORDABLE);

function packResult(result: Result, packer: Packer): Ending {
  if (result.status === 'failed')
    return result.kind === 'abort' ? {} : { failure: packFailure(result, packer) };
  const value = packer.pack(result.value);
  if (result.status === 'succeeded') return { value };
  const { reason, message, method } = result;
  return { value, exit: { reason, ...(message !== undefined && { message }), method } };
}

function packFailure(failure: Failure, packer: Packer): PackedFailure {
  const { scope, error, thrown, refusal, raisedTo, isOfRollback } = failure;
  // The list that contains an operation builds its error's path from the error inside the failed
  // hook.
  const inner = scope.run.plan.isQuiet && failure.inner?.error;
  return {
    error: packer.packThrown(error ?? thrown),
    ...(!error && { isBare: true }),
    ...(inner && { inner: packer.packThrown(inner) }),
    ...(refusal && { refusal: isError(refusal.given) ? [] : [packer.pack(refusal.given)] }),
    ...(raisedTo !== undefined && { raisedTo }),
    ...(isOfRollback && { isOfRollback }),
  };
}

function takeUndos(
  work: Detached,
  undoers: readonly Undoer[],
  own: Result,
  packer: Packer,
): Ending {
  const packOnce = (result: unknown): Packed => referenceTo(result, own) ?? packer.pack(result);
  const undos = work.takeCompleted(({ undoer, result, input, hasFailed, isDue }): PackedUndo => {
    const undo = [undoers.indexOf(undoer), packOnce(result), packer.packInput(input)] as const;
    return hasFailed || isDue ? [...undo, { hasFailed: !!hasFailed, isDue: !!isDue }] : undo;
  });
  return undos.length > 0 ? { undos } : {};
}

/**
 * Finds a rollback's argument in its step's value, so that it is stored only once. It is either the
 * whole value or a property that `keep` added.
 */
function referenceTo(result: unknown, own: Result): ValueReference | undefined {
  if (own.status === 'failed' || !result || !['object', 'string'].includes(typeof result)) return;
  const { value } = own;
  if (result === value) return { $: 'value' };
  const key = isPlainObject(value)
    ? Object.keys(value).find((one) => value[one] === result)
    : undefined;
  return key === undefined ? undefined : { $: 'value', key };
}

/** Takes the errors other than the step's own failure. */
function takeErrors(scope: Scope, result: Result, packer: Packer): Ending {
  const own = result.status === 'failed' ? result : undefined;
  const { tolerated, suppressed, earlier, retrying } = takeSideErrors(scope, own);
  const pack = (failure: Failure): PackedFailure => {
    const rollbackError = own?.error?.rollbackErrors.indexOf(failure.error?.cause) ?? -1;
    return {
      ...packFailure(failure, packer),
      ...(rollbackError >= 0 && { rollbackError }),
      ...(failure.audience.heardBy.length > 0 && { isHeard: true }),
      ...(retrying.includes(failure) && { isRetrying: true }),
    };
  };
  return {
    ...(tolerated.length > 0 && { tolerated: tolerated.map((error) => packer.packThrown(error)) }),
    ...(suppressed.length > 0 && { suppressed: suppressed.map(pack) }),
    ...(earlier.length > 0 && { earlier: earlier.map(pack) }),
  };
}
