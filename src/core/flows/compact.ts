// A flow may complete a million steps, and must keep the rollback of each. A step's scopes and link
// take four times as much memory as its rollback, so a long flow releases them.
import { listScope } from '../run/scope.js';
import type { Scope } from '../run/types.js';
import { defer, forget, undosIn } from '../run/undo.js';
import { Rollback } from '../steps/rollback.js';
import type { FlowRun } from './flow-run.js';

/** A flow counts as long once it holds the undos of this many children. */
const LONG = 256;

/** In a long flow, moves a successful step's rollbacks into one scope that all such steps share. */
export function compactRollbacks(flow: FlowRun, step: Scope): void {
  // If the flow counts turns, a replay or another attempt needs the scopes to find a rollback.
  if ((flow.scope.held?.length ?? 0) <= LONG || flow.countsTurns) return;
  const completed = (flow.scopeOfCompleted ??= listScope(step.run));
  for (const undo of undosIn(step)) {
    if (!(undo instanceof Rollback) || undo.undoer.kind !== 'rollback' || !undo.pending) continue;
    forget(undo.scope, undo);
    undo.moveTo(completed);
    defer(completed, undo);
  }
}
