// From a step that has just run to its record. restore.ts goes the other way.
import { isA, isError, messageOf } from '../core/errors/thrown.js';
import { suppress, suppressedIn } from '../core/run/delivery.js';
import { type Failure, isAbort, wrap } from '../core/run/failure.js';
import { unbox } from '../core/run/mark.js';
import type { Recorded } from '../core/run/recorder.js';
import { rollBack, type Rollback, type Undoer } from '../core/run/rollback.js';
import type { Run } from '../core/run/run.js';
import { drive } from '../core/timing/task.js';
import { changesSince, snapshotOf } from './changes.js';
import type { Classes } from './classes.js';
import type { Ending, PackedFailure } from './format.js';
import { Packer } from './packer.js';

/** Runs the step that `part` stands at, and takes all that came of it out of the run. */
export async function capture(
  part: Run,
  undoers: readonly Undoer[],
  classes: Classes,
  perform: (part: Run) => unknown,
): Promise<Ending> {
  const { subject, link } = part;
  // A flow's step is not given the subject.
  const before = part.plan.flow ? undefined : snapshotOf(subject, classes);
  await perform(part);

  const packer = new Packer(classes, subject);
  let ending: Ending;
  try {
    const changes = before && changesSince(before, subject as object, classes);
    packer.isSubjectKnown = !!before;
    ending = {
      ...(changes && { changes }),
      ...packEnd(part, packer),
      ...takeUndos(part, undoers, packer),
    };
  } catch (fault) {
    packer.isSubjectKnown = false;
    const method = part.plan.isOperation ? 'execute' : link.name;
    const failure = wrap(part, unrecordable(fault), { method, subject });
    if (part.failure) suppress(part, part.failure);
    // Now, while the result is still at hand.
    await drive(part, rollBack(part, (part.failure = failure)));
    ending = packEnd(part, packer);
  }
  return { ...ending, ...takeErrors(part, packer) };
}

/** The same for a function that is no step. Only a schema's answer is more than yes or no. */
export async function captureCall(
  what: Recorded,
  action: () => unknown,
  packer: Packer,
): Promise<Ending> {
  let answer: unknown;
  const failed = (thrown: unknown): Ending => ({
    failure: { error: packer.packThrown(thrown), isBare: true },
  });
  try {
    answer = unbox(await action());
  } catch (thrown) {
    return failed(thrown);
  }
  try {
    return { value: what === 'validate' ? packer.packInput(answer) : !!answer };
  } catch (fault) {
    return failed(unrecordable(fault));
  }
}

const UNRECORDABLE = 'the result cannot be recorded: ';

const unrecordable = (fault: unknown): TypeError => new TypeError(UNRECORDABLE + messageOf(fault));

export const isUnrecordable = (thrown: unknown): boolean =>
  isA(thrown, TypeError) && thrown.message.startsWith(UNRECORDABLE);

function packEnd({ failure, exit, subject, link }: Run, packer: Packer): Ending {
  if (failure) return isAbort(failure) ? {} : { failure: packFailure(failure, packer) };
  const value = packer.pack(subject);
  if (!exit) return { value };
  const { reason, message, method = link.name } = exit;
  return { value, exit: { reason, ...(message !== undefined && { message }), method } };
}

function packFailure(failure: Failure, packer: Packer): PackedFailure {
  const { run, error, thrown, inner, refusal, raisedTo, isOfRollback } = failure;
  return {
    error: packer.packThrown(error ?? thrown),
    ...(!error && { isBare: true }),
    ...(inner && run.plan.isOperation && { inner: packer.packThrown(inner) }),
    ...(refusal && { refusal: isError(refusal.given) ? [] : [packer.pack(refusal.given)] }),
    ...(raisedTo !== undefined && { raisedTo }),
    ...(isOfRollback && { isOfRollback }),
  };
}

function takeUndos(part: Run, undoers: readonly Undoer[], packer: Packer): Ending {
  const rollbacks = part
    .holdings()[1]
    .filter((undo): undo is Rollback => 'undoer' in undo)
    .reverse();
  const undos = rollbacks.map(
    ({ undoer, result, input }) =>
      [undoers.indexOf(undoer), packer.pack(result), packer.packInput(input)] as const,
  );
  for (const rollback of rollbacks) rollback.withdraw();
  return undos.length > 0 ? { undos } : {};
}

/** The errors beside the step's own. Those that come after this go their usual way, unrecorded. */
function takeErrors(part: Run, packer: Packer): Ending {
  const tolerated = (part.ledger?.errors ?? []).map((error) => packer.packThrown(error));
  const rollbackErrors = part.failure?.error?.rollbackErrors ?? [];
  const suppressed = takeSuppressed(part).map((failure) => {
    const rollbackError = rollbackErrors.indexOf(failure.error?.cause);
    return {
      ...packFailure(failure, packer),
      ...(rollbackError >= 0 && { rollbackError }),
      ...(failure.heardBy.length > 0 && { isHeard: true }),
    };
  });
  return {
    ...(tolerated.length > 0 && { tolerated }),
    ...(suppressed.length > 0 && { suppressed }),
  };
}

function takeSuppressed(part: Run): Failure[] {
  const waiting = part.root.ledger?.suppressed ?? [];
  const own = suppressedIn(part);
  for (const failure of own) waiting.splice(waiting.indexOf(failure), 1);
  return own;
}
