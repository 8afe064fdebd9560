// Scopes for streams. A stream's work is lazy: it happens after its step has returned, and perhaps
// after its call has.
import { PipeError } from '../../common/errors/pipe-error.js';
import { isA } from '../../common/errors/thrown.js';
import { Cancellation } from '../../common/timing/cancellation.js';
import { isCausedByAbort } from '../../common/timing/signal.js';
import { DEFAULTS } from '../options/settings.js';
import { failureWith, mistakeFailure } from '../run/failure.js';
import { itemFailureIn } from '../run/item-failure.js';
import { suppress } from '../run/report.js';
import { createRun, planFor } from '../run/run.js';
import { ancestorsOf, childScope, listScope, namedScope } from '../run/scope.js';
import type { Run, Scope } from '../run/types.js';

/** It is aborted when nobody wants the stream's items any more. */
export interface StreamScope extends Scope {
  readonly cancellation: Cancellation;
}

/** A scope for work that no list holds. Nothing waits for a call to end, so errors go out at once. */
export function looseScope(settings = DEFAULTS, context?: unknown): Scope {
  const plan = planFor({ host: undefined, through: [], links: [], settings, isAsync: true });
  const run = createRun(plan, 'value', undefined, context);
  run.report.isOver = true;
  return listScope(run);
}

/** A scope that is aborted by itself, or with `follows`. */
export function streamScope(parent = looseScope(), follows?: Cancellation): StreamScope {
  return childScope(parent, new Cancellation(follows)) as StreamScope;
}

/** The scope of a stage or a terminal that the list of `step` holds, and that `reader` reads. */
export function stageScope(name: string, step: Scope, reader?: Scope): Scope {
  const isOver = reader && step.run.report.isOver;
  const list = isOver ? { ...step, run: reopenUnder(reader, step.run) } : step;
  return namedScope(list, name, undefined);
}

/** A call that has ended keeps its context and handlers, and goes on as a part of its reader's call. */
function reopenUnder(reader: Scope, run: Run): Run {
  const holder = run.holder ? { ...run.holder, run: reopenUnder(reader, run.holder.run) } : reader;
  const { report, depth } = holder.run;
  return { ...run, holder, report, depth: depth + 1, errors: undefined };
}

/** Whether work threw only because its scope, or a scope above, was aborted. */
export function followsAbort(scope: Scope, thrown: unknown): boolean {
  return [...ancestorsOf(scope)].some(
    ({ cancellation }) => cancellation?.aborted && isCausedByAbort(thrown, cancellation.reason),
  );
}

/** Delivers an error that cannot be thrown, as a list delivers a failure beside its own. */
export function suppressThrown(scope: Scope, thrown: unknown): void {
  if (followsAbort(scope, thrown)) return;
  const item = itemFailureIn(thrown);
  suppress(
    isA(thrown, PipeError)
      ? failureWith(scope, thrown.method, () => thrown, item)
      : mistakeFailure(scope, thrown),
  );
}
