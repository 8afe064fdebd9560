// Scopes for streams. A stream's work is lazy: it happens after its step has returned, and possibly
// after the whole call has returned.
import { PipeError } from '../../common/errors/pipe-error.js';
import { isA } from '../../common/errors/thrown.js';
import { Cancellation } from '../../common/timing/cancellation.js';
import { isCausedByAbort } from '../../common/timing/signal.js';
import { DEFAULTS } from '../options/settings.js';
import { failureWith, mistakeFailure } from '../run/failure.js';
import { itemFailureIn } from '../run/item-failure.js';
import { suppress } from '../run/report.js';
import { createRun, planFor } from '../run/run.js';
import { findAncestor, childScope, listScope, namedScope } from '../run/scope.js';
import type { Run, Scope } from '../run/types.js';

/** A scope that is aborted when nobody wants the stream's items any more. */
export interface StreamScope extends Scope {
  readonly cancellation: Cancellation;
}

/**
 * A scope for work outside any list. There is no call whose end to wait for, so errors are
 * delivered at once.
 */
export function looseScope(settings = DEFAULTS, context?: unknown): Scope {
  const plan = planFor({ host: undefined, through: [], links: [], settings, isAsync: true });
  const run = createRun(plan, 'value', undefined, context);
  run.report.isOver = true;
  return listScope(run);
}

/** A child scope that can be aborted on its own, and is also aborted when `follows` is. */
export function streamScope(parent = looseScope(), follows?: Cancellation): StreamScope {
  return childScope(parent, new Cancellation(follows)) as StreamScope;
}

/**
 * The scope of a stage or a terminal. `step` is its scope in its list, and `reader` is the scope
 * that reads it.
 */
export function stageScope(name: string, step: Scope, reader?: Scope): Scope {
  const isOver = reader && step.run.report.isOver;
  const list = isOver ? { ...step, run: reopenUnder(reader, step.run) } : step;
  return namedScope(list, name, undefined);
}

/** Continues a finished call as a part of the reader's call. It keeps its own context and handlers. */
function reopenUnder(reader: Scope, run: Run): Run {
  const holder = run.holder ? { ...run.holder, run: reopenUnder(reader, run.holder.run) } : reader;
  const { report, depth } = holder.run;
  const hasHandlers = run.hasHandlers || holder.run.hasHandlers;
  return { ...run, holder, report, hasHandlers, depth: depth + 1, errors: undefined };
}

/** Whether work threw only because its scope, or a scope above, was aborted. */
export function followsAbort(scope: Scope, thrown: unknown): boolean {
  return !!findAncestor(
    scope,
    ({ cancellation }) => cancellation?.aborted && isCausedByAbort(thrown, cancellation.reason),
  );
}

/** Reports an error that cannot be thrown, in the same way as a list reports a second failure. */
export function suppressThrown(scope: Scope, thrown: unknown): void {
  if (followsAbort(scope, thrown)) return;
  const item = itemFailureIn(thrown);
  suppress(
    isA(thrown, PipeError)
      ? failureWith(scope, thrown.method, () => thrown, item)
      : mistakeFailure(scope, thrown),
  );
}
